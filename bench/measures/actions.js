const api = require('../../dist/api/messages');
const { ACTION_SCHEMA, action } = require('../../test/harness/boards/actions');
const { item } = require('../../test/harness/boards/visitors');
const { encode, grpcBody } = require('../http2-link');
const { load } = require('../load');
const { portOf } = require('../stage');
const { alternate, median } = require('../statistics');
const { POSTS, addVisitorRows } = require('../visitor-rows');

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

/** On `large`, with a million posts added, and a server of its own. */
async function measureActions({ large }, report) {
  await addVisitorRows(large);
  await large.board.query(ACTION_SCHEMA);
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
  await server.kill();
}

module.exports = { measureActions };
