const { EDGE_BOARD, createBoard, manyUsers } = require('../harness/boards/boards');
const { eventually, sleep } = require('../harness/processes');
const { startServer } = require('../harness/product/pdp');
const { startProxy } = require('../harness/servers/proxy');
const { startRedis } = require('../harness/servers/redis');

const LAG_MS = 4000;
const USER_IDS = Array.from({ length: 500 }, (_, i) => 1000 + 7 * i);
const checksOf = (option) => USER_IDS.map((userId) => ({ userId, option, forumId: 2 }));
const allowedOn = async ({ pdp }, option = 'f_read') =>
  (await pdp.batchCheck({ checks: checksOf(option) })).results.filter((result) => result.allowed).length;

let board, redis;
beforeEach(async () => {
  [board, redis] = await Promise.all([createBoard(EDGE_BOARD + manyUsers(1000, 4999, 1)), startRedis()]);
});

/** Its statements are noted in `sent`. */
async function startReplica(...flags) {
  const [link, sent] = [await startProxy(board.port), []];
  const storage = ['--mysql-url', board.urlVia(link), '--redis-url', redis.url, '--redis-prefix', 'shared'];
  const replica = await startServer([...storage, '--max-lag', `${LAG_MS}ms`, ...flags]);
  link.holdReplies((text) => void (text.includes('SELECT') && sent.push(text)));
  return Object.assign(replica, { sent });
}

async function keepAsking(replicas, milliseconds) {
  for (const until = Date.now() + milliseconds; Date.now() < until; await sleep(200)) {
    for (const replica of replicas) expect(await allowedOn(replica)).toBe(USER_IDS.length);
  }
}

async function expectServedFromRedis(...flags) {
  const newcomer = await startReplica(...flags);
  expect(await allowedOn(newcomer)).toBe(USER_IDS.length);
  const counts = ['pdp_cache_hits_total{tier="redis"}', 'pdp_rebuilds_total'].map((name) => newcomer.metric(name));
  expect(await Promise.all(counts)).toEqual([USER_IDS.length, 0]);
}

test.each([
  ['long after they were read', [], () => {}],
  ['after their entries were due to run out', ['--cache-ttl', '12s'], () => {}],
  ['after Redis was flushed', [], () => redis.call('flushall')],
  ['with --no-watch', ['--no-watch'], () => {}],
])('a new replica gets the users in use from Redis, %s', async (_when, flags, meanwhile) => {
  const first = await startReplica(...flags);
  await keepAsking([first], 1000);
  await meanwhile();
  await keepAsking([first], flags.includes('12s') ? 13_000 : 6000);
  await Promise.all([expectServedFromRedis(...flags), keepAsking([first], 2000)]);
});

test('one replica confirms for all, another takes over, and new rules cost next to no rebuilds', async () => {
  const [watcher, other] = [await startReplica(), await startReplica()];
  const rebuilds = () => other.metric('pdp_rebuilds_total');
  await keepAsking([other], 1000);
  other.sent.length = 0;
  await keepAsking([other], 2 * LAG_MS);
  // Only a health query may slip in between two reports, and the look for a failover after a read.
  expect(other.sent.filter((text) => !/first_row|@@global.read_only/.test(text))).toEqual([]);
  expect(await watcher.metric('pdp_rebuilds_total')).toBe(0);

  const before = await rebuilds();
  const canPost = () => other.pdp.isAllowed({ userId: USER_IDS[0], option: 'f_post', forumId: 2 });
  await board.query('INSERT INTO phpbb_acl_groups VALUES (1, 2, 3, 0, 1)');
  await eventually(async () => expect(await canPost()).toBe(true));
  expect(await allowedOn(other, 'f_post')).toBe(USER_IDS.length);
  expect((await rebuilds()) - before).toBeLessThanOrEqual(1);

  await watcher.kill();
  await keepAsking([other], 10_000);
  const afterTakeover = await rebuilds();
  await keepAsking([other], LAG_MS + 500);
  expect(await rebuilds()).toBe(afterTakeover);
});

test.each(['acl_options', 'acl_roles_data', 'acl_groups', 'acl_users', 'user_group', 'groups', 'forums', 'users'])(
  'a replica is not ready while %s is away, though calls come in',
  async (table) => {
    const replica = await startReplica('--max-lag', '200ms');
    const untilReadiness = (status) =>
      eventually(async () => {
        await allowedOn(replica).catch(() => {});
        expect((await replica.http('/readyz')).status).toBe(status);
      });
    await board.query(`RENAME TABLE phpbb_${table} TO away`);
    await untilReadiness(503);
    await board.query(`RENAME TABLE away TO phpbb_${table}`);
    await untilReadiness(200);
  },
);

test('a replica is not ready while a table of the rules is locked', async () => {
  const replica = await startReplica('--mysql-timeout', '1s');
  await allowedOn(replica);
  const backup = await board.pool.getConnection();
  await backup.query('LOCK TABLES phpbb_acl_groups WRITE');
  await eventually(async () => expect((await replica.http('/readyz')).status).toBe(503));
  backup.destroy();
  await eventually(async () => expect((await replica.http('/readyz')).status).toBe(200));
});
