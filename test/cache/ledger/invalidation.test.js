const { RedisConnection } = require('../../../dist/cache/redis/connection');
const { Keys } = require('../../../dist/cache/redis/keys');
const { RedisLedger } = require('../../../dist/cache/ledger/redis-ledger');
const { parseRedisUrl } = require('../../../dist/cache/redis/settings');
const { EDGE_BOARD, createBoard, manyUsers } = require('../../harness/boards/boards');
const { engine, startServer } = require('../../harness/product/pdp');
const { eventually, sleep } = require('../../harness/processes');
const { startProxy } = require('../../harness/servers/proxy');
const {
  GRANT,
  MEMBER,
  REVOKE,
  canRead,
  canReadInBatch,
  isBatchRebuild,
} = require('../../harness/product/reader-checks');
const { snapshotKeys, startRedis } = require('../../harness/servers/redis');

// Nothing watches here, so only Invalidate can make a change show.
let board, redis;
beforeEach(async () => {
  [board, redis] = await Promise.all([createBoard(EDGE_BOARD), startRedis()]);
});

/** In this process, which is quicker to start. */
async function startReplica(options) {
  const pdp = await engine({ mysqlUrl: board.url, redisUrl: redis.url, redisPrefix: 'test', watch: false, ...options });
  return { pdp, kill: () => pdp.close() };
}

/** For what needs a process of its own: pauses, metrics and held replies. */
function startProcess({ mysqlUrl = board.url, redisUrl = redis.url, flags = [] } = {}) {
  const storage = ['--mysql-url', mysqlUrl, '--redis-url', redisUrl, '--redis-prefix', 'test'];
  return startServer([...storage, '--no-watch', '--mysql-timeout', '20s', ...flags]);
}

async function twoWarmReplicas(startSecond = startReplica) {
  const replicas = [await startReplica(), await startSecond()];
  for (const replica of replicas) expect(await canRead(replica)).toBe(true);
  return replicas;
}

const userKeys = () => redis.call('keys', '*:users:*');
const untilStored = () => eventually(async () => expect(await userKeys()).not.toEqual([]));

test.each([
  ['one user', [MEMBER]],
  ['everyone', []],
  ['user 0', [7, 0]],
  ['so many users that they widen to blocks', Array.from({ length: 300 }, (_, i) => i + 1)],
  ['so many blocks that they widen to everyone', Array.from({ length: 600 }, (_, i) => MEMBER + 256 * i)],
])('clearing %s reaches every replica', async (_name, userIds) => {
  const [first, second] = await twoWarmReplicas();
  await board.query(REVOKE);
  expect(await canRead(second)).toBe(true);
  await first.pdp.invalidate({ userIds });
  expect([await canRead(second), await canRead(first)]).toEqual([false, false]);
});

test('clearing a user also brings them edited roles, and rebuilds nobody else while the rules stand', async () => {
  const [first, second] = await twoWarmReplicas(startProcess);
  await canRead(second, 3);
  await first.pdp.invalidate({ userIds: [MEMBER] });
  const rebuilds = await second.metric('pdp_rebuilds_total');
  await canRead(second, 3);
  expect(await second.metric('pdp_rebuilds_total')).toBe(rebuilds);

  await board.query('DELETE FROM phpbb_acl_roles_data WHERE role_id = 1');
  await first.pdp.invalidate({ userIds: [MEMBER] });
  expect(await canRead(second)).toBe(false);
});

test('an engine in another program is one more replica', async () => {
  const server = await startProcess();
  const pdp = await engine({ mysqlUrl: board.url, redisUrl: redis.url, redisPrefix: 'test', watch: false });
  expect(await canRead({ pdp })).toBe(true);
  await board.query(REVOKE);
  await server.pdp.invalidate();
  expect(await canRead({ pdp })).toBe(false);
});

test.each([[[MEMBER]], [[]]])('a rebuild from before Invalidate(%j) is neither joined nor kept', async (userIds) => {
  const proxy = await startProxy(board.port);
  const [first, slow] = [await startReplica(), await startProcess({ mysqlUrl: board.urlVia(proxy) })];
  await slow.pdp.invalidate();
  const hold = proxy.holdReplies(isBatchRebuild);
  const early = canReadInBatch(slow);
  await hold.held;
  hold.stopMatching();

  await board.query(REVOKE);
  await first.pdp.invalidate({ userIds });
  expect(await canRead(slow)).toBe(false);

  hold.release();
  await early;
  await sleep(100);
  expect([await canRead(slow), await canRead(first)]).toEqual([false, false]);
});

test('a user who is cleared while their unchanged rows are being read is not kept', async () => {
  const proxy = await startProxy(board.port);
  const [first, slow] = [await startReplica(), await startProcess({ mysqlUrl: board.urlVia(proxy) })];
  await canReadInBatch(slow);
  await first.pdp.invalidate({ userIds: [MEMBER, 3] });
  await slow.pdp.describe();
  const hold = proxy.holdReplies((request) => isBatchRebuild(request) && !request.includes('acl_groups'));
  const early = canReadInBatch(slow);
  await hold.held;

  await board.query(REVOKE);
  await first.pdp.invalidate({ userIds: [MEMBER] });
  hold.release();
  await early;
  expect(await canRead(slow)).toBe(false);
});

test('a failed rebuild is not cached', async () => {
  const replica = await startReplica();
  await board.query('RENAME TABLE phpbb_user_group TO away');
  await expect(canRead(replica)).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  await board.query('RENAME TABLE away TO phpbb_user_group');
  expect(await canRead(replica)).toBe(true);
});

test('a rebuild does not pair a membership with the grants of a later moment', async () => {
  const proxy = await startProxy(board.port);
  const replica = await startProcess({ mysqlUrl: board.urlVia(proxy) });
  await replica.pdp.invalidate();
  const hold = proxy.holdReplies(isBatchRebuild);
  const checks = [MEMBER, 3].map((userId) => ({ userId, option: 'f_post', forumId: 2 }));
  const answer = replica.pdp.batchCheck({ checks });
  await hold.held;

  await board.query(`${REVOKE}; INSERT INTO phpbb_acl_groups VALUES (1, 2, 3, 0, 1)`);
  hold.release();
  const allowedIn = ({ results }) => results.map((result) => result.allowed);
  // Either state of the board is a right answer, and the member could post in neither.
  expect(allowedIn(await answer)[0]).toBe(false);
  await replica.pdp.invalidate({ userIds: [3] });
  expect(allowedIn(await replica.pdp.batchCheck({ checks: checks.slice(1) }))).toEqual([true]);
  expect(allowedIn(await replica.pdp.batchCheck({ checks }))).toEqual([false, true]);
});

test('a replica that was paused, or cut off from Redis, gives no old answer', async () => {
  const link = await startProxy(redis.port);
  const [first, second] = await twoWarmReplicas(() => startProcess({ redisUrl: `redis://127.0.0.1:${link.port}` }));

  second.pause();
  await board.query(REVOKE);
  await first.pdp.invalidate({ userIds: [MEMBER] });
  const waiting = canRead(second);
  await sleep(50);
  second.resume();
  expect(await waiting).toBe(false);

  link.cut();
  await board.query(GRANT);
  await first.pdp.invalidate({ userIds: [MEMBER] });
  expect(await canRead(second)).toBe(true);
  await expect(second.pdp.invalidate()).rejects.toMatchObject({ code: 'UNAVAILABLE' });
});

test('a replica that missed more clearings than the ledger keeps drops everything', async () => {
  const [first, second] = await twoWarmReplicas(startProcess);
  await untilStored();
  second.pause();
  await board.query(REVOKE);
  await first.pdp.invalidate({ userIds: [MEMBER] });

  const connection = new RedisConnection(parseRedisUrl(redis.url), new Keys('test').ledger);
  const ledger = new RedisLedger({ redis: connection, keys: new Keys('test') });
  await connection.open(async () => {
    const clearing = { everyone: false, users: [9], blocks: [] };
    let known;
    for (let i = 0; i < 1100; i++) known = (await ledger.sync({ serving: false, known, clearing })).head;
  });
  connection.close();
  second.resume();
  expect([await canRead(second), await canRead(first)]).toEqual([false, false]);
});

describe('old bitmaps stay dead when Redis', () => {
  async function revokeAfter(takeSnapshot) {
    const [first, second] = await twoWarmReplicas();
    await untilStored();
    const snapshot = await takeSnapshot();
    await board.query(REVOKE);
    await first.pdp.invalidate({ userIds: [MEMBER] });
    return { first, second, snapshot };
  }

  async function expectRevoked(...replicas) {
    for (let round = 0; round < 8; round++) {
      for (const replica of replicas) expect(await canRead(replica)).toBe(false);
      await sleep(60);
    }
  }

  test('loses the ledger alone', async () => {
    const { first, second } = await revokeAfter(() => {});
    await redis.call('del', ...(await redis.call('keys', '*:ledger')));
    await sleep(200);
    await expectRevoked(second, first, await startReplica());
  });

  test('restarts from an old snapshot, even for a replica that never saw the invalidation', async () => {
    const { first, second } = await revokeAfter(() => redis.call('save'));
    await Promise.all([first.kill(), second.kill(), redis.kill()]);
    await redis.start();
    expect(await userKeys()).not.toEqual([]);
    await expectRevoked(await startReplica());
  });

  test('has an old copy restored into it, and its counter climbs back', async () => {
    const { first, second, snapshot: restore } = await revokeAfter(() => snapshotKeys(redis));
    await restore();
    await first.pdp.invalidate({ userIds: [9] });
    await expectRevoked(second, first);
  });

  test('is flushed while a replica is paused', async () => {
    const [first, second] = await twoWarmReplicas(startProcess);
    second.pause();
    await board.query(REVOKE);
    await first.pdp.invalidate({ userIds: [MEMBER] });
    await redis.call('flushall');
    second.resume();
    await expectRevoked(second, first);
  });
});

test('a change made while no replica ran is not missed', async () => {
  const before = await startReplica();
  expect(await canRead(before)).toBe(true);
  await untilStored();
  await before.kill();
  await board.query(REVOKE);
  const after = await Promise.all([startReplica(), startReplica()]);
  for (const replica of after) expect(await canRead(replica)).toBe(false);
});

test('entries expire as a backstop', async () => {
  const replica = await startReplica({ cacheTtlMs: 1000 });
  expect(await canRead(replica)).toBe(true);
  await board.query(REVOKE);
  await eventually(async () => expect(await canRead(replica)).toBe(false), 5000);
});

test('clearing everyone touches no user key, and the rebuilds after it are shared and batched', async () => {
  await board.query(manyUsers(1001, 6000, 1));
  const replica = await startProcess();
  const checks = Array.from({ length: 5000 }, (_, i) => ({ userId: 1001 + i, option: 'f_read', forumId: 2 }));
  await replica.pdp.batchCheck({ checks });
  await eventually(async () => expect(await userKeys()).toHaveLength(79));

  await redis.call('config', 'resetstat');
  await replica.pdp.invalidate();
  expect(await redis.call('info', 'commandstats')).not.toMatch(/cmdstat_(scan|keys|del|unlink|hdel|flush)/);

  const [rebuilds, queries] = [
    await replica.metric('pdp_rebuilds_total'),
    await replica.metric('pdp_rebuild_queries_total'),
  ];
  await Promise.all(Array.from({ length: 4 }, () => replica.pdp.batchCheck({ checks })));
  expect((await replica.metric('pdp_rebuilds_total')) - rebuilds).toBe(5000);
  expect((await replica.metric('pdp_rebuild_queries_total')) - queries).toBeLessThanOrEqual(20);
});

test('a flood of unknown users and options puts nothing in Redis and evicts nobody', async () => {
  const replica = await startProcess({ flags: ['--cache-size', '256'] });
  await canRead(replica);
  await untilStored();
  for (let round = 0; round < 6; round++) {
    const checks = Array.from({ length: 10_000 }, (_, i) => ({
      userId: 1e6 + 997 * (round * 10_000 + i),
      option: `x_${round}_${i}`,
    }));
    await replica.pdp.batchCheck({ checks }, { timeoutMs: 30_000 });
  }
  expect(await userKeys()).toHaveLength(1);

  const hits = await replica.metric('pdp_cache_hits_total{tier="memory"}');
  await canRead(replica);
  await canRead(replica, 1e6);
  expect(await replica.metric('pdp_cache_hits_total{tier="memory"}')).toBe(hits + 1);
});

test('the queue to MySQL is bounded, and cached users are answered beside it', async () => {
  const proxy = await startProxy(board.port);
  const replica = await startProcess({ mysqlUrl: board.urlVia(proxy) });
  await canRead(replica);
  const hold = proxy.holdReplies(isBatchRebuild);
  const batches = Array.from({ length: 6 }, (_, round) => {
    const checks = Array.from({ length: 10_000 }, (_, i) => ({ userId: 1e6 + round * 10_000 + i, option: 'f_read' }));
    return replica.pdp.batchCheck({ checks }, { timeoutMs: 30_000 });
  });
  await expect(Promise.race(batches)).rejects.toMatchObject({
    code: 'RESOURCE_EXHAUSTED',
    message: expect.stringContaining('queue to MySQL'),
  });
  expect(await canRead(replica)).toBe(true);
  hold.release();
  expect((await Promise.allSettled(batches)).filter((batch) => batch.status === 'fulfilled')).toHaveLength(5);
});
