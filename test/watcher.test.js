const { MysqlChangeSource } = require('../dist/board/mysql/change-source');
const { parseMysqlUrl } = require('../dist/board/mysql/settings');
const { EDGE_BOARD, createBoard, manyUsers } = require('../harness/boards');
const { onCleanup } = require('../harness/cleanup');
const { sharedRedis, startServer } = require('../harness/pdp');
const { eventually, sleep } = require('../harness/processes');
const { startProxy } = require('../harness/proxy');
const { GRANT, REVOKE, canRead } = require('./support/reader-checks');

// How soon a change shows is measured by the benchmark. This only has to be far below the cache's lifetime.
const SOON_MS = 10_000;
const NEW_USER = "INSERT INTO phpbb_users (user_id, username, username_clean, user_permissions) VALUES (?, ?, ?, '')";

function startReplica(board, mysqlUrl = board.url) {
  return startServer(['--mysql-url', mysqlUrl, '--redis-url', sharedRedis(), '--redis-prefix', board.database]);
}

const soon = (ask, expected) => eventually(async () => expect(await ask()).toEqual(expected), SOON_MS);

describe.each(['InnoDB', 'MyISAM'])('on %s, both replicas see', (engine) => {
  let board, replicas;
  beforeAll(async () => {
    board = await createBoard(EDGE_BOARD, { engine });
    replicas = [await startReplica(board), await startReplica(board)];
  });

  test.each([
    ['a role edit', 'INSERT INTO phpbb_acl_roles_data VALUES (1, 3, 1)', [3, 'f_post', 2], true],
    ["a group's grant", 'INSERT INTO phpbb_acl_groups VALUES (1, 2, 3, 0, 0)', [3, 'f_post', 2], false],
    ["a user's setting", 'UPDATE phpbb_acl_users SET auth_setting = 0 WHERE user_id = 5', [5, 'f_read', 2], false],
    [
      'an approved membership',
      'UPDATE phpbb_user_group SET user_pending = 0 WHERE user_id = 13',
      [13, 'f_read', 2],
      true,
    ],
    ['skip-auth', 'UPDATE phpbb_groups SET group_skip_auth = 0', [12, 'f_read', 2], true],
    ['a demoted founder', 'UPDATE phpbb_users SET user_type = 0 WHERE user_id = 2', [2, 'a_board', 0], false],
    ['a deleted user', 'DELETE FROM phpbb_users WHERE user_id = 4294967295', [4294967295, 'f_read', 2], false],
    ['a new user', "INSERT INTO phpbb_users (user_id, user_permissions) VALUES (500, '')", [500, 'f_read', 2], true],
    ['a new group', 'INSERT INTO phpbb_groups (group_id) VALUES (66)', [14, 'f_read', 2], true],
    ['a deleted group', 'DELETE FROM phpbb_groups WHERE group_id = 66', [14, 'f_read', 2], false],
    [
      "an option's scope",
      "UPDATE phpbb_acl_options SET is_local = 1 WHERE auth_option = 'm_ban'",
      [8, 'm_ban', 2],
      true,
    ],
    [
      'a renamed option',
      "UPDATE phpbb_acl_options SET auth_option = 'm_BAN' WHERE auth_option = 'm_ban'",
      [8, 'm_ban', 2],
      false,
    ],
    [
      'two users who swap groups',
      'UPDATE phpbb_user_group SET user_id = 10 - user_id WHERE (user_id, group_id) IN ((4, 1), (6, 4))',
      [6, 'f_read', 2],
      true,
    ],
  ])('%s', async (_name, change, [userId, option, forumId], after) => {
    const ask = () => Promise.all(replicas.map(({ pdp }) => pdp.isAllowed({ userId, option, forumId })));
    expect(await ask()).toEqual([!after, !after]);
    // Until a rebuild has had its second look, that would find the change without the watcher.
    await sleep(700);
    await board.query(change);
    await soon(ask, [after, after]);
  });

  test('new and deleted forums', async () => {
    await board.query('INSERT INTO phpbb_forums (forum_id) VALUES (7); DELETE FROM phpbb_forums WHERE forum_id = 1');
    for (const { pdp } of replicas) {
      const ids = async () =>
        (await pdp.listForums({ userId: 3, option: 'f_read' })).forums.map((forum) => forum.forumId);
      await soon(ids, [2, 7, 16777215]);
    }
  });
});

test('posting and logging in clear nothing, and a registration clears only its neighbours', async () => {
  const board = await createBoard(EDGE_BOARD + manyUsers(1024, 3100, 1));
  const replica = await startReplica(board);
  const checks = Array.from({ length: 2077 }, (_, i) => ({ userId: 1024 + i, option: 'f_read', forumId: 2 }));
  const rebuildsOfAskingAll = async () => {
    const before = await replica.metric('pdp_rebuilds_total');
    await replica.pdp.batchCheck({ checks });
    return (await replica.metric('pdp_rebuilds_total')) - before;
  };
  expect(await rebuildsOfAskingAll()).toBe(2077);

  await board.query(
    "UPDATE phpbb_users SET user_permissions = 'zik0zj', user_email = 'new@example.com', user_type = IF(user_type = 0, 1, user_type)",
  );
  await board.query("UPDATE phpbb_forums SET forum_name = 'Busy'");
  await sleep(2000);
  expect(await rebuildsOfAskingAll()).toBe(0);

  const clearings = () => replica.metric('pdp_invalidations_total{cause="watcher"}');
  const before = await clearings();
  await board.query(NEW_USER, [3101, 'new', 'new']);
  await soon(clearings, before + 1);
  expect(await rebuildsOfAskingAll()).toBe(3101 - 3072);
});

test.each([
  ['a membership', REVOKE, GRANT],
  [
    "a group's grant",
    'DELETE FROM phpbb_acl_groups WHERE group_id = 1',
    'INSERT INTO phpbb_acl_groups VALUES (1, 2, 0, 1, 0)',
  ],
])('%s that is deleted and inserted again between two scans does not stay deleted', async (_name, remove, restore) => {
  const board = await createBoard(EDGE_BOARD);
  const proxy = await startProxy(board.port);
  const watching = await startReplica(board, board.urlVia(proxy));
  const other = await startReplica(board);

  // The last query of a round: the watcher has seen everything, and now sees nothing until it is released.
  const hold = proxy.holdReplies((request) => request.includes('IFNULL(SUM('));
  await hold.held;
  await board.query(remove);
  await other.pdp.describe();
  expect(await canRead(other)).toBe(false);
  await board.query(restore);
  hold.release();

  await soon(() => canRead(other), true);
  expect(await canRead(watching)).toBe(true);
});

test('one replica watches for all, and another takes over when it dies', async () => {
  const board = await createBoard(EDGE_BOARD);
  const proxy = await startProxy(board.port);
  const [first, second] = [await startReplica(board), await startReplica(board, board.urlVia(proxy))];
  let scansBySecond = 0;
  proxy.holdReplies((request) => void (scansBySecond += Number(request.includes('GROUP BY block'))));
  expect(await canRead(second)).toBe(true);
  await sleep(1500);
  expect(scansBySecond).toBe(0);

  await first.kill();
  await board.query(REVOKE);
  await soon(() => canRead(second), false);
  await soon(() => scansBySecond > 0, true);
});

test('while the watcher hangs and MySQL answers, old entries are not used', async () => {
  const board = await createBoard(EDGE_BOARD);
  const proxy = await startProxy(board.port);
  const replica = await startReplica(board, board.urlVia(proxy));
  expect(await canRead(replica)).toBe(true);
  await sleep(1000);
  await proxy.holdReplies((request) => request.includes('GROUP BY block')).held;
  await board.query(REVOKE);
  await soon(() => canRead(replica), false);
});

test('a restart keeps the bitmaps in Redis, except those that changed while no replica ran', async () => {
  const board = await createBoard(EDGE_BOARD);
  const before = await startReplica(board);
  expect([await canRead(before), await canRead(before, 4294967295)]).toEqual([true, true]);
  await sleep(1000);
  await before.kill();

  await board.query(REVOKE);
  const after = await startReplica(board);
  expect([await canRead(after), await canRead(after, 4294967295)]).toEqual([false, true]);
  expect(await after.metric('pdp_cache_hits_total{tier="redis"}')).toBe(1);
});

test("a scan's cost is the server's time, not that of a replica too busy to read the reply", async () => {
  const board = await createBoard(EDGE_BOARD + manyUsers(1000, 20_000, 1));
  const proxy = await startProxy(board.port);
  const source = new MysqlChangeSource({ ...parseMysqlUrl(board.urlVia(proxy)), tablePrefix: board.prefix });
  onCleanup(() => source.close());
  for (const scan of [() => source.scanRules(), () => source.scanTable('user_group'), () => source.readWriteStamps()]) {
    const hold = proxy.holdReplies((request) => request.includes('SYSDATE'));
    hold.held.then(() => sleep(1000)).then(hold.release);
    expect((await scan()).costMs).toBeLessThan(1000);
  }
});

test('--max-stale limits an outage, not the age of entries while the watcher is between scans', async () => {
  const board = await createBoard(
    `${EDGE_BOARD} INSERT INTO phpbb_user_group SELECT 2, seq, 0, 0 FROM seq_1000_to_600000`,
  );
  const replica = await startServer(['--mysql-url', board.url, '--max-stale', '2s']);
  await sleep(500);
  for (let i = 0; i < 12; i++) {
    await board.query('UPDATE phpbb_user_group SET group_leader = 1 - group_leader WHERE user_id = 9000');
    await canRead(replica);
    await sleep(400);
  }
  expect(await replica.metric('pdp_rebuilds_total')).toBe(1);
});

test('a table too big to scan on every round is scanned when it is written', async () => {
  const board = await createBoard(
    `${EDGE_BOARD} INSERT INTO phpbb_user_group SELECT 2, seq, 0, 0 FROM seq_1000_to_300000`,
  );
  const proxy = await startProxy(board.port);
  let stampReads = 0;
  proxy.holdReplies((request) => void (stampReads += Number(request.includes('update_time'))));
  const replica = await startReplica(board, board.urlVia(proxy));
  expect(await canRead(replica)).toBe(true);
  await eventually(() => expect(stampReads).toBeGreaterThan(12));

  await board.query(REVOKE);
  await soon(() => canRead(replica), false);
  expect(replica.stderr).not.toContain('UPDATE_TIME missed');
});
