const api = require('../../dist/api/messages');
const { action } = require('../../test/harness/boards/actions');
const { item } = require('../../test/harness/boards/visitors');
const { encode, grpcBody } = require('../http2-link');
const { load } = require('../load');
const { portOf } = require('../stage');
const { alternate, median } = require('../statistics');
const { POSTS, TOPICS, addVisitorRows } = require('../visitor-rows');

const [POSTS_A_CALL, CALLS] = [1000, 40];
const KINDS = ['edit', 'delete', 'soft_delete'];
/** The author of every post. */
const USER_ID = 2;

/** Calls about the same scattered posts, whichever the RPC. */
function targetFor(server, rpc, requestAbout) {
  const [Request, Response] = [api[`${rpc}Request`], api[`${rpc}Response`]];
  const requests = Array.from({ length: CALLS }, (_, call) => {
    const ids = Array.from({ length: POSTS_A_CALL }, (_, i) => (((call * POSTS_A_CALL + i) * 7919) % POSTS) + 1);
    return { body: grpcBody(encode(Request, { userId: USER_ID, ...requestAbout(ids) })) };
  });
  const findsEveryPost = (_, response) =>
    Response.decode(response).results.filter(({ reason }) => reason !== 'REASON_NOT_FOUND').length === POSTS_A_CALL;
  return { port: portOf(server), path: `/phpbb.acl.v1.VisitorService/${rpc}`, requests, isRight: findsEveryPost };
}

/** The buttons of a topic's page, and of each of its 25 posts. Their authors are 25 users. */
const BUTTONS = {
  five: { forum: ['post'], topic: ['reply'], post: KINDS, user: [] },
  all: {
    forum: ['post', 'attach'],
    topic: ['reply', 'vote', 'lock', 'unlock', 'move'],
    post: [...KINDS, 'quote', 'report', 'approve'],
    user: ['send_message'],
  },
};

function pagesOf(server, { openForum, steadyUserIds }, buttons) {
  const requests = Array.from({ length: CALLS }, (_, call) => {
    const post = Array.from({ length: 25 }, (_, i) => call + 1 + (i % 10) * TOPICS + Math.floor(i / 10) * CALLS);
    const ids = { forum: [openForum], topic: [call + 2], post, user: steadyUserIds.slice(0, 25) };
    const actions = Object.entries(buttons).flatMap(([of, kinds]) =>
      kinds.flatMap((kind) => ids[of].map((id) => action(kind, id))),
    );
    return { count: actions.length, body: grpcBody(encode(api.CanDoRequest, { userId: USER_ID, actions })) };
  });
  const isRight = ({ count }, response) => api.CanDoResponse.decode(response).results.length === count;
  return { port: portOf(server), path: '/phpbb.acl.v1.VisitorService/CanDo', requests, isRight };
}

/** On `large`, with a million posts added, and a server of its own. */
async function measureActions({ large }, report) {
  await addVisitorRows(large);
  const server = await large.startReplica();
  const oneAtATime = (target) => async () => {
    const before = await large.mysqlUse();
    const { latencies } = await load(target, { inFlight: 1, count: CALLS });
    return { queries: ((await large.mysqlUse()).queries - before.queries) / CALLS, ms: median(latencies) };
  };
  const actionsOn = (ids) => ({ actions: ids.map((id, i) => action(KINDS[i % KINDS.length], id)) });
  const of = await alternate(7, {
    canView: oneAtATime(targetFor(server, 'CanView', (ids) => ({ items: ids.map((id) => item('post', id)) }))),
    canDo: oneAtATime(targetFor(server, 'CanDo', actionsOn)),
  });
  const [queries, ms] = [of(({ canDo }) => canDo.queries), of(({ canDo }) => canDo.ms)];
  const ratio = of(({ canDo, canView }) => canDo.ms / canView.ms);
  report.add(
    'CanDo on 1,000 posts',
    `${queries.toFixed(2)} queries, ${ms.toFixed(1)} ms, ${ratio.toFixed(2)}× CanView of the same`,
  );

  const pages = Object.entries(BUTTONS).map(([name, buttons]) => [
    name,
    oneAtATime(pagesOf(server, large.oracle, buttons)),
  ]);
  const ofPages = await alternate(21, Object.fromEntries(pages));
  const [five, all] = [ofPages((round) => round.five.ms), ofPages((round) => round.all.ms)];
  report.add(
    'CanDo of all the buttons for a page of 25 posts',
    `${ofPages((round) => round.all.queries).toFixed(2)} queries, ${all.toFixed(2)} ms, against ${five.toFixed(2)} ms for five actions`,
  );
  await server.kill();
}

module.exports = { measureActions };
