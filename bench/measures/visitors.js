const { groupBy } = require('../../dist/support/collections/group-by');
const api = require('../../dist/api/messages');
const { stockClient } = require('../../test/harness/product/pdp');
const { item } = require('../../test/harness/boards/visitors');
const { encode, grpcBody } = require('../http2-link');
const { load } = require('../load');
const { checkTarget } = require('../oracle');
const { portOf } = require('../stage');
const { alternate, median, percentile, whole } = require('../statistics');
const { ATTACHMENTS, POSTS, SESSIONS, TOPICS, addVisitorRows, visitorWith } = require('../visitor-rows');

const RETURNING = 10_000;
const VIEWERS = 10_000;

/** A request for each session, with the answer that the tables call for. */
async function identifyRequests(board) {
  const members = await board.query(
    'SELECT user_id, username FROM members JOIN phpbb_users USING (user_id) ORDER BY n',
  );
  const memberships = await board.query(
    `SELECT DISTINCT user_id, group_id groupId, group_name name FROM phpbb_user_group JOIN phpbb_groups USING (group_id)
     WHERE user_pending = 0 ORDER BY group_id`,
  );
  const groupsOf = groupBy(memberships, (row) => row.user_id);
  return Array.from({ length: SESSIONS }, (_, i) => {
    const { user_id: userId, username } = members[(i + 1) % members.length];
    const identity = { outcome: 'OUTCOME_SIGNED_IN', sessionStatus: 'SESSION_STATUS_ACCEPTED', userId, username };
    return {
      userId,
      body: grpcBody(encode(api.IdentifyRequest, { visitor: visitorWith(i + 1, userId) })),
      expected: encode(api.IdentifyResponse, { ...identity, groups: groupsOf.get(userId) }),
    };
  });
}

function target(server, path, requests, isRight = ({ expected }, response) => expected.equals(response)) {
  return { port: portOf(server), path: `/phpbb.acl.v1.${path}`, requests, isRight };
}

/** Everything that the board's servers send meanwhile is counted, their background work too. */
async function oneAtATime(stage, asked, count) {
  const before = await stage.mysqlUse();
  const { latencies } = await load(asked, { inFlight: 1, count });
  return { queries: ((await stage.mysqlUse()).queries - before.queries) / count, ms: median(latencies) };
}

/** Times a call that is too big for the load generator, without the client's encoding and decoding. */
function bigCall(server, path, request, response) {
  const rpc = path.split('/')[1];
  const [body, expected] = [encode(api[`${rpc}Request`], request), encode(api[`${rpc}Response`], response)];
  const { call } = stockClient(server.address);
  const method = { path: `/phpbb.acl.v1.${path}`, requestSerialize: () => body, responseDeserialize: (bytes) => bytes };
  return async () => {
    const times = [];
    while (times.length < 30) {
      const startedAt = performance.now();
      if (!expected.equals(await call(method))) throw new Error(`${rpc} gave a wrong answer`);
      times.push(performance.now() - startedAt);
    }
    return median(times);
  };
}

async function measureIdentify(stage, server, requests, report) {
  const checks = checkTarget(portOf(server), stage.oracle.questions);
  const returning = target(server, 'VisitorService/Identify', requests.slice(0, RETURNING));
  const everyone = target(server, 'VisitorService/Identify', requests.slice(RETURNING));
  // Rows run out while the other contender has its turn.
  const steady = (asked) => async () => {
    await load(asked, { seconds: 1.5 });
    return (await load(asked, { seconds: 1.5 })).perSecond;
  };
  const of = await alternate(5, { check: steady(checks), identify: steady(returning) });
  const ratio = of(({ identify, check }) => identify / check);
  const rate = `${whole(of(({ identify }) => identify))} calls/s, ${ratio.toFixed(2)}× Check`;
  report.add(`Identify, ${whole(RETURNING)} returning visitors`, rate);

  const { queries, ms } = await oneAtATime(stage, everyone, 1000);
  report.add('Identify, a new visitor', `${queries.toFixed(2)} queries, ${ms.toFixed(2)} ms`);
  report.add('Identify, only new visitors', `${whole((await load(everyone, { seconds: 3 })).perSecond)} calls/s`);
}

async function measureFlood(stage, server, report) {
  const madeUp = Array.from({ length: 200_000 }, (_, n) => ({
    body: grpcBody(encode(api.IdentifyRequest, { visitor: visitorWith(SESSIONS + 1 + n, 2) })),
  }));
  const flood = target(
    server,
    'VisitorService/Identify',
    madeUp,
    (_, response) => api.IdentifyResponse.decode(response).userId === 1,
  );
  const checks = checkTarget(portOf(server), stage.oracle.questions);
  const memory = () => server.metric('process_resident_memory_bytes');
  await load(flood, { seconds: 3 });
  const before = await memory();
  const { perSecond, outcome } = await load(flood, { during: () => load(checks, { seconds: 8, rate: 500 }) });
  const [p99, grown] = [percentile(outcome.latencies, 0.99), ((await memory()) - before) / 1e6];
  report.add(
    'Check during a flood of made-up cookies',
    `p99 ${p99.toFixed(1)} ms beside ${whole(perSecond)} cookies/s; memory changed by ${whole(grown)} MB in 8 s`,
  );
}

async function measureContent(stage, server, requests, report) {
  const { openForum } = stage.oracle;
  const userIds = requests.slice(0, VIEWERS).map((request) => request.userId);
  const checks = userIds.map((userId) => ({ userId, option: 'f_read', forumId: openForum }));
  const { results } = await server.pdp.batchCheck({ checks });
  const readers = userIds.filter((_, i) => results[i].allowed);

  const kinds = Object.entries({ post: POSTS, topic: TOPICS, attachment: ATTACHMENTS, forum: 300 });
  const visitor = visitorWith(userIds.indexOf(readers[0]) + 1, readers[0]);
  const pages = Array.from({ length: 500 }, (_, page) => {
    const items = Array.from({ length: 100 }, (_, i) =>
      item(kinds[i % 4][0], (((page * 100 + i) * 7919) % kinds[i % 4][1]) + 1),
    );
    return { items, body: grpcBody(encode(api.CanViewRequest, { visitor, items })) };
  });
  const showsTopics = ({ items }, response) =>
    api.CanViewResponse.decode(response).results.every(
      ({ allowed }, i) => allowed || items[i].kind !== 'ITEM_KIND_TOPIC',
    );
  for (const [what, some] of [
    ['new', pages],
    ['seen before', pages.slice(190, 200)],
  ]) {
    const { queries, ms } = await oneAtATime(stage, target(server, 'VisitorService/CanView', some, showsTopics), 200);
    report.add(`CanView of 100 mixed items, ${what}`, `${queries.toFixed(2)} queries, ${ms.toFixed(1)} ms`);
  }

  const filter = { item: item('post', 1), userIds };
  const of = await alternate(7, {
    filter: bigCall(server, 'VisitorService/FilterViewers', filter, { userIds: readers }),
    batch: bigCall(server, 'AclService/BatchCheck', { checks }, { results }),
  });
  const ratio = of((round) => round.filter / round.batch);
  const measured = `${of((round) => round.filter).toFixed(1)} ms, ${ratio.toFixed(1)}× a BatchCheck`;
  report.add(`FilterViewers of ${whole(VIEWERS)} cached users`, measured);

  const times = [];
  for (let id = POSTS - 9; id <= POSTS; id++) {
    const startedAt = performance.now();
    await server.pdp.filterViewers({ item: item('post', id), userIds });
    times.push(performance.now() - startedAt);
  }
  report.add('The same about a new post', `${whole(median(times))} ms`);
}

/** On `large`, with a million posts, 100,000 sessions and 10,000 bans added, and a server of its own. */
async function measureVisitors({ large }, report) {
  await addVisitorRows(large);
  const requests = await identifyRequests(large.board);
  const server = await large.startReplica();
  await measureIdentify(large, server, requests, report);
  await measureContent(large, server, requests, report);
  await measureFlood(large, server, report);
  await server.kill();
}

module.exports = { measureVisitors };
