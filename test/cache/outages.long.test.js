const { EDGE_BOARD, createBoard } = require('../harness/boards/boards');
const { startDatabase } = require('../harness/servers/database');
const { collect, engine, startServer } = require('../harness/product/pdp');
const { eventually, sleep } = require('../harness/processes');
const { MEMBER, REVOKE, canRead } = require('../harness/product/reader-checks');
const { startRedis } = require('../harness/servers/redis');

const UNAVAILABLE = { code: 'UNAVAILABLE' };
const OUTAGES = [
  ['dead', (server) => server.kill(), (server) => server.start()],
  ['hung', (server) => server.pause(), (server) => server.resume()],
];

let mysql, board, redis;
beforeAll(async () => {
  mysql = await startDatabase();
});
beforeEach(async () => {
  [board, redis] = await Promise.all([createBoard(EDGE_BOARD, { port: mysql.port }), startRedis()]);
});

const startReplica = (...flags) =>
  startServer(['--mysql-url', board.url, '--redis-url', redis.url, '--mysql-timeout', '500ms', ...flags]);
const startEngine = async () => ({ pdp: await engine({ mysqlUrl: board.url, redisUrl: redis.url, watch: false }) });
const untilHealth = (replica, status, service) =>
  eventually(async () => expect(await replica.health(service)).toBe(status));
const untilStored = () => eventually(async () => expect(await redis.call('keys', '*:users:*')).not.toEqual([]));

test('with MySQL hung, cached users are answered up to --max-stale, and all others get UNAVAILABLE', async () => {
  const [first, second] = [await startReplica('--max-stale', '6s'), await startReplica('--max-stale', '6s')];
  await first.pdp.batchCheck({ checks: [MEMBER, 3].map((userId) => ({ userId, option: 'f_read' })) });
  await untilStored();

  mysql.pause();
  try {
    await untilHealth(first, 'NOT_SERVING');
    expect(await first.health('cached')).toBe('SERVING');
    expect([(await first.http('/readyz')).status, (await first.http('/readyz/cached')).status]).toEqual([503, 200]);
    expect([await canRead(first), await canRead(second)]).toEqual([true, true]);
    expect(await collect(first.pdp.getList({ userIds: [MEMBER], options: ['f_read'] }))).toHaveLength(1);

    await first.pdp.invalidate({ userIds: [3] });
    expect(await canRead(first)).toBe(true);
    await Promise.all([
      expect(canRead(first, 3)).rejects.toMatchObject(UNAVAILABLE),
      expect(first.pdp.check({ userId: 5, option: '!f_read' })).rejects.toMatchObject(UNAVAILABLE),
    ]);
    await untilHealth(first, 'NOT_SERVING', 'cached');
    await eventually(() => expect(canRead(first)).rejects.toMatchObject(UNAVAILABLE));
  } finally {
    mysql.resume();
  }
  await untilHealth(first, 'SERVING');
  expect(await canRead(first, 5)).toBe(true);
});

test.each(OUTAGES)('with Redis %s, answers come from MySQL and Invalidate fails', async (_name, stop, restart) => {
  const replica = await startReplica('--no-watch');
  expect(await canRead(replica)).toBe(true);
  await stop(redis);
  await expect(replica.pdp.invalidate({ userIds: [9] })).rejects.toMatchObject(UNAVAILABLE);
  await sleep(300);

  await board.query('INSERT INTO phpbb_acl_roles_data VALUES (1, 3, 1)');
  expect(await replica.pdp.isAllowed({ userId: MEMBER, option: 'f_post', forumId: 2 })).toBe(true);
  await board.query(REVOKE);
  expect(await canRead(replica)).toBe(false);
  expect([await replica.health(), await replica.metric('pdp_redis_up')]).toEqual(['SERVING', 0]);

  await restart(redis);
  await eventually(() => replica.pdp.invalidate());
  const hits = await replica.metric('pdp_cache_hits_total{tier="memory"}');
  expect([await canRead(replica), await canRead(replica)]).toEqual([false, false]);
  expect(await replica.metric('pdp_cache_hits_total{tier="memory"}')).toBe(hits + 1);
});

test('a change made while Redis hung does not come back with it', async () => {
  const replica = await startReplica();
  expect(await canRead(replica)).toBe(true);
  await sleep(1000);
  redis.pause();
  await board.query(REVOKE);
  await sleep(3000);
  redis.resume();
  for (const until = Date.now() + 1500; Date.now() < until;) expect(await canRead(replica)).toBe(false);
});

test('with Redis full, checks and Invalidate go on working', async () => {
  const [first, second] = [await startEngine(), await startEngine()];
  expect(await canRead(second)).toBe(true);
  await redis.call('config', 'set', 'maxmemory', '1');
  await expect(redis.call('set', 'a', 'b')).rejects.toThrow('OOM');
  await board.query(REVOKE);
  await first.pdp.invalidate({ userIds: [MEMBER] });
  expect([await canRead(second), await canRead(second, 3)]).toEqual([false, true]);
});

const eachField = (change) => async (client, key) => {
  if ((await client.type(key)) === 'string') return client.set(key, change(await client.get(key)));
  for (const [field, value] of Object.entries(await client.hgetall(key))) await client.hset(key, field, change(value));
};

test.each([
  ['garbage', '*', eachField(() => 'garbage')],
  ['cut short', '*', eachField((value) => value.slice(0, -1))],
  ['of another type', '*', (client, key) => client.multi().del(key).rpush(key, 'x').exec()],
  ['a changed group', '*:users:*', eachField((value) => `${value.trimEnd()} 1`)],
  ["another user's", '*:users:0', async (client, key) => client.hset(key, 13, await client.hget(key, MEMBER))],
])('values in Redis that are %s are misses', async (_name, pattern, damage) => {
  const [first, second] = [await startEngine(), await startEngine()];
  await Promise.all([canRead(first), canRead(first, 13)]);
  await untilStored();
  await redis.use(async (client) => {
    for (const key of await client.keys(pattern)) await damage(client, key);
  });
  expect([await canRead(second, 13), await canRead(second)]).toEqual([false, true]);
  await board.query(REVOKE);
  await first.pdp.invalidate({ userIds: [MEMBER] });
  expect([await canRead(second), await canRead(await startEngine(), 3)]).toEqual([false, true]);
});

// Last, because a server that is restarted within a test is cleaned up with that test.
test('with both down nothing is answered, and both are picked up again without a restart', async () => {
  const replica = await startReplica();
  expect(await canRead(replica)).toBe(true);
  await mysql.kill();
  await untilHealth(replica, 'NOT_SERVING');
  expect(await canRead(replica)).toBe(true);

  await redis.kill();
  await sleep(350);
  await expect(canRead(replica)).rejects.toMatchObject(UNAVAILABLE);
  await untilHealth(replica, 'NOT_SERVING', 'cached');

  await Promise.all([mysql.start(), redis.start()]);
  await untilHealth(replica, 'SERVING');
  await board.query(REVOKE);
  await eventually(async () => expect(await canRead(replica)).toBe(false));
  expect(replica.stderr).not.toContain('read-secret');
});
