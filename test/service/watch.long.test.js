const { EDGE_BOARD, createBoard, manyUsers } = require('../harness/boards/boards');
const { RPCS, SAMPLE_BOARD, startServer, stockClient } = require('../harness/product/pdp');
const { eventually } = require('../harness/processes');
const { startRedis } = require('../harness/servers/redis');
const { GRANT, MEMBER, REVOKE, canRead } = require('../harness/product/reader-checks');

/** A stock client's stream, after its first message. */
async function watchOn(server, cursor = '') {
  const stream = stockClient(server.address).open(RPCS.Watch, { cursor });
  const messages = stream[Symbol.asyncIterator]();
  const next = async () => (await messages.next()).value;
  const first = await next();
  expect(first).toMatchObject({ userIds: [], everyone: false });
  async function nextChange() {
    const message = await next();
    return message.everyone || message.userIds.length > 0 ? message : nextChange();
  }
  return { cursor: first.cursor, nextChange, close: () => messages.return() };
}

describe('with two replicas', () => {
  let board, redis, first, second;
  const start = (lag) => startServer(['--mysql-url', board.url, '--redis-url', redis.url, '--max-lag', lag]);
  beforeAll(async () => {
    [board, redis] = await Promise.all([createBoard(EDGE_BOARD + manyUsers(1000, 1999, 1)), startRedis()]);
    // The second would not notice a change by itself, yet is the watcher, as it starts before the other.
    second = await start('10m');
    first = await start('200ms');
  });

  test('a change in the database names its users, and every replica shows it by then', async () => {
    const watch = await watchOn(first);
    expect(await canRead(second)).toBe(true);
    await board.query("UPDATE phpbb_users SET user_permissions = 'zik0zj'");
    await board.query(REVOKE);
    expect(await watch.nextChange()).toMatchObject({ userIds: [MEMBER], everyone: false });
    expect(await canRead(second)).toBe(false);

    await board.query('DELETE FROM phpbb_users WHERE user_id IN (1500, 4294967295)');
    expect(await watch.nextChange()).toMatchObject({ userIds: [1500, 4294967295] });
    await board.query('INSERT INTO phpbb_acl_roles_data VALUES (1, 3, 1)');
    expect(await watch.nextChange()).toMatchObject({ userIds: [], everyone: true });
    await watch.close();
  });

  test('a cursor resumes on another replica, with what it missed merged', async () => {
    const before = await watchOn(first);
    await before.close();
    await Promise.all([[9], [7, 9], [1200]].map((userIds) => first.pdp.invalidate({ userIds })));
    const after = await watchOn(second, before.cursor);
    expect(after.cursor).toBe(before.cursor);
    expect(await after.nextChange()).toMatchObject({ userIds: [7, 9, 1200], everyone: false });
    await after.close();
  });

  test('a change made while no replica ran is reported on resuming', async () => {
    const { cursor } = await watchOn(first);
    await Promise.all([first.kill(), second.kill()]);
    await board.query(GRANT);
    const watch = await watchOn(await start('200ms'), cursor);
    expect(await watch.nextChange()).toMatchObject({ userIds: expect.arrayContaining([MEMBER]), everyone: false });
  });

  test('a cursor that cannot be placed gives everyone, and an outage ends the stream', async () => {
    const server = await start('200ms');
    const { cursor } = await watchOn(server);
    const fromTheFuture = await watchOn(server, cursor.replace(/\d+$/, '999999'));
    expect(await fromTheFuture.nextChange()).toMatchObject({ everyone: true });
    await redis.call('flushall');
    const watch = await watchOn(server, cursor);
    expect(await watch.nextChange()).toMatchObject({ everyone: true });

    await redis.kill();
    await eventually(() => expect(watch.nextChange()).rejects.toThrow('Redis is unavailable'));
  });
});

test('without Redis, a cursor from another process gives everyone, and text that is no cursor is refused', async () => {
  const [one, other] = await Promise.all([1, 2].map(() => startServer(['--board', SAMPLE_BOARD])));
  const watch = await watchOn(other, (await watchOn(one)).cursor);
  expect(await watch.nextChange()).toMatchObject({ everyone: true });
  await expect(watchOn(one, 'x'.repeat(5000))).rejects.toThrow('INVALID_ARGUMENT: cursor is not one that Watch gave');
});
