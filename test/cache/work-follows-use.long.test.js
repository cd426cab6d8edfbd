const { EDGE_BOARD, createBoard, manyUsers } = require('../harness/boards/boards');
const { startDatabase } = require('../harness/servers/database');
const { manualClock } = require('../harness/clock');
const { engine, sharedRedis, startServer } = require('../harness/product/pdp');
const { eventually, sleep } = require('../harness/processes');
const { startProxy } = require('../harness/servers/proxy');
const { QUERY_LOG, queriesDuring } = require('../harness/servers/query-log');
const { limitedAccount } = require('../harness/boards/limited-accounts');
const { REVOKE, canRead } = require('../harness/product/reader-checks');

let mariadb;
beforeAll(async () => {
  mariadb = await startDatabase(QUERY_LOG);
});

/** 1,000 an hour. A failure lists the queries. */
function expectWithinQuietBudget(queriesIn20Seconds) {
  const isWithin = queriesIn20Seconds.length * 180 <= 1000;
  expect(isWithin ? [] : queriesIn20Seconds).toEqual([]);
  expect(queriesIn20Seconds).not.toEqual([]);
}

test('a call costs few queries, a quiet server next to none, and its first answer is true', async () => {
  const [board, clock] = [await createBoard(EDGE_BOARD, { port: mariadb.port }), manualClock()];
  const replica = { pdp: await engine({ mysqlUrl: board.url, clock }) };

  const busy = await queriesDuring(board, 'reader', () => canRead(replica).then(() => clock.pass(20_000)));
  const quiet = await queriesDuring(board, 'reader', () => clock.pass(20_000));
  expectWithinQuietBudget(quiet);
  // One call a minute is one busy third of it, and two quiet ones.
  expect((busy.length + 2 * quiet.length) * 60).toBeLessThanOrEqual(3000);

  await board.query(REVOKE);
  expect(await canRead(replica)).toBe(false);
});

test("a quiet server's health stays true", async () => {
  const board = await createBoard(EDGE_BOARD, { port: mariadb.port });
  const replica = await startServer(['--mysql-url', board.url, '--redis-url', sharedRedis()]);
  await board.query('RENAME TABLE phpbb_user_group TO away');
  await eventually(async () => expect(await replica.health()).toBe('NOT_SERVING'));
  await eventually(async () => expect(await replica.health('cached')).toBe('NOT_SERVING'));
  await board.query('RENAME TABLE away TO phpbb_user_group');
  await eventually(async () => expect(await replica.health()).toBe('SERVING'));
});

test('a quiet server stays within its budget on a slow link, with an account of few connections', async () => {
  const board = await createBoard(EDGE_BOARD, { port: mariadb.port });
  const { name, url } = await limitedAccount(board, 2);
  const link = await startProxy(mariadb.port, { latencyMs: 300 });
  const replica = await startServer(['--mysql-url', url.replace(`:${mariadb.port}/`, `:${link.port}/`)]);
  await sleep(10_000);

  expectWithinQuietBudget(await queriesDuring(board, name, () => sleep(20_000)));
  expect(await replica.health()).toBe('SERVING');
});

test.each([
  ['a few, by key', 40],
  ['all, by a scan', 1],
])(
  'users in steady use are confirmed ahead (%s): a login rebuilds nobody, a change only its user',
  async (_name, step) => {
    const board = await createBoard(EDGE_BOARD + manyUsers(1024, 3100, 1));
    const replica = await startServer(['--mysql-url', board.url, '--max-lag', '3s']);
    const userIds = Array.from({ length: Math.floor(2077 / step) }, (_, i) => 1024 + i * step);
    const checks = userIds.map((userId) => ({ userId, option: 'f_read', forumId: 2 }));
    async function askFor(milliseconds) {
      const before = await replica.metric('pdp_rebuilds_total');
      let results;
      for (const until = Date.now() + milliseconds; Date.now() < until; await sleep(200)) {
        ({ results } = await replica.pdp.batchCheck({ checks }));
      }
      const denied = userIds.filter((_, i) => !results[i].allowed);
      return { denied, rebuilds: (await replica.metric('pdp_rebuilds_total')) - before };
    }
    expect(await askFor(100)).toEqual({ denied: [], rebuilds: userIds.length });
    await askFor(1);

    await board.query(`UPDATE phpbb_users SET user_permissions = 'zik0zj', user_type = IF(user_type = 0, 1, user_type);
    UPDATE phpbb_forums SET forum_name = 'Busy';
    INSERT INTO phpbb_users (user_id, username_clean, user_permissions) VALUES (3101, 'new', '');
    DELETE FROM phpbb_user_group WHERE user_id = 1064`);
    expect(await askFor(7000)).toEqual({ denied: [1064], rebuilds: 1 });
    expect(await replica.metric('pdp_invalidations_total{cause="watcher"}')).toBe(1);
  },
);
