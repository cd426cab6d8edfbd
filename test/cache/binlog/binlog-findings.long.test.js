const { fork } = require('node:child_process');
const { EDGE_BOARD, createBoard } = require('../../harness/boards/boards');
const { cleanUp, cleanupMark, onCleanup } = require('../../harness/cleanup');
const { BINLOG, startMariadb } = require('../../harness/servers/mariadb');
const { HAS_MYSQL_57, startMysql57 } = require('../../harness/servers/mysql57');
const { eventually, sleep } = require('../../harness/processes');
const { createVisitorBoard } = require('../../harness/boards/visitors');
const { REVOKE } = require('../../harness/product/reader-checks');

const SERVERS = [
  ['MariaDB', () => startMariadb(BINLOG)],
  [
    'MariaDB with a compressed log',
    () => startMariadb([...BINLOG, '--log-bin-compress', '--log-bin-compress-min-len=10']),
  ],
  ...(HAS_MYSQL_57 ? [['MySQL 5.7', () => startMysql57(BINLOG)]] : []),
];

/** Runs the reader alone. `after(sql)` gives what it found before it had confirmed that SQL's commit. */
async function startFinder(board) {
  const child = fork(require.resolve('../../harness/product/print-findings'), [board.url]);
  onCleanup(() => child.kill());
  const finder = { found: [], confirmedAt: 0 };
  child.on('message', (message) => {
    if (message.confirmedAt) finder.confirmedAt = message.confirmedAt;
    else finder.found.push(message);
  });
  const confirmed = (time = Date.now()) => eventually(() => expect(finder.confirmedAt).toBeGreaterThan(time));
  finder.after = async (sql) => {
    finder.found = [];
    await board.query(sql);
    // Visitors are cleared a little later.
    await confirmed(Date.now() + 150);
    const users = finder.found.flatMap((one) => one.users ?? []);
    return {
      users: users.includes('everyone') ? 'everyone' : [...new Set(users)].sort((a, b) => a - b),
      visitors: finder.found.some((one) => one.visitors),
    };
  };
  await confirmed();
  return finder;
}

const asStatement = (sql) => `SET binlog_format = STATEMENT; ${sql}; SET binlog_format = ROW`;
const minimal = (sql) => `SET binlog_row_image = MINIMAL; ${sql}; SET binlog_row_image = FULL`;

describe.each(SERVERS)('on %s', (_name, startDatabase) => {
  let server;
  beforeAll(async () => {
    server = await startDatabase();
  }, 180_000);

  describe('a change to rows', () => {
    let finder, mark;
    beforeAll(async () => {
      mark = cleanupMark();
      finder = await startFinder(await createBoard(EDGE_BOARD, { port: server.port }));
    });
    afterAll(() => cleanUp(mark));

    test.each([
      ['INSERT INTO phpbb_user_group VALUES (1, 5, 0, 0), (1, 6, 0, 0)', [5, 6]],
      ['UPDATE phpbb_user_group SET user_pending = 1 WHERE user_id = 4294967295', [4294967295]],
      ['UPDATE phpbb_user_group SET user_id = 7 WHERE user_id = 12', [7, 12]],
      [
        'BEGIN; DELETE FROM phpbb_acl_users WHERE user_id = 9; DELETE FROM phpbb_users WHERE user_id = 10; COMMIT',
        [9, 10],
      ],
      ['UPDATE phpbb_users SET user_type = 3 WHERE user_id = 3', [3]],
      ['UPDATE phpbb_users SET user_type = 0 WHERE user_id = 2', [2]],
      ["INSERT INTO phpbb_users (user_id, username_clean, user_permissions) VALUES (20, 'new', '')", [20]],
      [minimal('UPDATE phpbb_users SET user_type = 0 WHERE user_id = 3'), [3]],
      [minimal('DELETE FROM phpbb_acl_users WHERE user_id = 11'), [11]],
      [minimal('UPDATE phpbb_user_group SET group_leader = 1 WHERE user_id = 13'), [13]],
      ['UPDATE phpbb_acl_roles_data SET auth_setting = 0 WHERE role_id = 1', 'everyone'],
      ['DELETE FROM phpbb_acl_groups WHERE group_id = 2', 'everyone'],
      ["UPDATE phpbb_acl_options SET auth_option = 'f_other' WHERE auth_option_id = 3", 'everyone'],
      [minimal('UPDATE phpbb_groups SET group_skip_auth = 1 WHERE group_id = 1'), 'everyone'],
      ['INSERT INTO phpbb_forums (forum_id) VALUES (9)', 'everyone'],
      ["UPDATE phpbb_users SET user_permissions = 'refilled', user_perm_from = 2", []],
      [minimal("UPDATE phpbb_users SET user_permissions = ''"), []],
      ['UPDATE phpbb_users SET user_type = 1 WHERE user_id = 8', []],
      ["UPDATE phpbb_forums SET forum_name = 'Renamed'", []],
      ['BEGIN; DELETE FROM phpbb_user_group; ROLLBACK', []],
      [
        'CREATE TABLE phpbb_forums_track (id INT); INSERT INTO phpbb_forums_track VALUES (1); TRUNCATE phpbb_forums_track',
        [],
      ],
      ['FLUSH BINARY LOGS; FLUSH PRIVILEGES; ANALYZE TABLE phpbb_users', []],
      ['CREATE DATABASE other; CREATE TABLE other.t (id INT); INSERT INTO other.t VALUES (1); DROP DATABASE other', []],
    ])('%s clears %j', async (sql, users) => {
      expect((await finder.after(sql)).users).toEqual(users);
    });
  });

  describe('with a reader of its own', () => {
    let board, finder, mark;
    beforeEach(async () => {
      mark = cleanupMark();
      board = await createBoard(EDGE_BOARD, { port: server.port });
      finder = await startFinder(board);
    });
    afterEach(() => cleanUp(mark));

    test('what does not say who changed clears everyone, and rows are understood after it', async () => {
      for (const sql of [
        asStatement(`/* a comment */ ${REVOKE}`),
        'TRUNCATE phpbb_acl_users',
        'ALTER TABLE phpbb_user_group ADD extra INT NOT NULL DEFAULT 9 FIRST',
        'CREATE TABLE spare LIKE phpbb_acl_users; RENAME TABLE phpbb_acl_users TO old, spare TO phpbb_acl_users',
        `CREATE VIEW members AS SELECT * FROM phpbb_user_group; ${asStatement('DELETE FROM members WHERE user_id = 6')}`,
        "XA START 'x'; DELETE FROM phpbb_user_group WHERE user_id = 12; XA END 'x'; XA PREPARE 'x'; XA COMMIT 'x'",
      ]) {
        expect([sql, (await finder.after(sql)).users]).toEqual([sql, 'everyone']);
      }
      expect((await finder.after('DELETE FROM phpbb_user_group WHERE user_id = 3')).users).toEqual([3]);
    });

    test('a flood of statements stops confirmations instead of clearing without end', async () => {
      const write = () => board.query(asStatement('UPDATE phpbb_users SET user_perm_from = 1 - user_perm_from'));
      for (let i = 0; i < 12; i++) await write();
      const shutAt = Date.now();
      await sleep(500);
      finder.found = [];
      for (let i = 0; i < 10; i++) await write().then(() => sleep(50));
      expect(finder.found).toEqual([]);
      expect(finder.confirmedAt).toBeLessThan(shutAt);
      expect((await finder.after('DO 1')).users).toBe('everyone');
    });
  });

  test("visitors are cleared for what they depend on, and not for a board's activity", async () => {
    const finder = await startFinder(await createVisitorBoard('', { port: server.port }));
    for (const [sql, visitors] of [
      ['UPDATE phpbb_sessions SET session_time = session_time + 1', false],
      ["INSERT INTO phpbb_sessions (session_id, session_user_id) VALUES ('guest', 1)", false],
      ["INSERT INTO phpbb_config VALUES ('num_posts', '1'); INSERT INTO phpbb_posts (topic_id) VALUES (1)", false],
      ["REPLACE INTO phpbb_config VALUES ('board_disable', '1')", true],
      ["UPDATE phpbb_forums SET forum_password = 'hash'", true],
      ['UPDATE phpbb_users SET user_type = 1 WHERE user_type = 0', true],
      ['INSERT INTO phpbb_banlist (ban_userid) VALUES (3)', true],
      ['DELETE FROM phpbb_sessions WHERE session_user_id = 3', true],
      ['TRUNCATE phpbb_sessions', true],
    ]) {
      expect([sql, await finder.after(sql)]).toEqual([sql, { users: [], visitors }]);
    }
  });
});

// Each setting makes the server wait a second between logging a transaction and committing it.
const SEMI_SYNC = `rpl_semi_sync_master_wait_point = AFTER_SYNC, GLOBAL rpl_semi_sync_master_timeout = 1000,
  GLOBAL rpl_semi_sync_master_enabled = ON`;
const SYNC_DELAY = 'binlog_group_commit_sync_delay = 1000000';
const GTIDS = ['--gtid-mode=ON', '--enforce-gtid-consistency'];
const SLOW_TO_COMMIT = [
  ['MariaDB', () => startMariadb(BINLOG), SEMI_SYNC],
  ['MySQL 5.7', () => startMysql57(BINLOG), SYNC_DELAY],
  ['MySQL 5.7 with GTIDs', () => startMysql57([...BINLOG, ...GTIDS]), SYNC_DELAY],
].filter(([name]) => HAS_MYSQL_57 || name === 'MariaDB');

test.each(SLOW_TO_COMMIT)('on %s, a user is cleared again after a late commit', async (_name, start, setting) => {
  const board = await createBoard(EDGE_BOARD, { port: (await start()).port });
  const finder = await startFinder(board);
  await board.query(`SET GLOBAL ${setting}`);
  const sentAt = Date.now();
  await finder.after(REVOKE);
  const clearings = finder.found.filter((one) => one.users).map((one) => one.at - sentAt);
  expect(clearings.at(0)).toBeLessThan(950);
  expect(clearings.at(-1)).toBeGreaterThan(950);
});
