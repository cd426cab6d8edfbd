const { fork } = require('node:child_process');
const { EDGE_BOARD, createBoard } = require('../../harness/boards/boards');
const { cleanUp, cleanupMark, onCleanup } = require('../../harness/cleanup');
const { asRoot } = require('../../harness/servers/accounts');
const { databasesAmong, startWithLog } = require('../../harness/servers/database');
const { eventually, sleep } = require('../../harness/processes');
const { createVisitorBoard } = require('../../harness/boards/visitors');
const { REVOKE } = require('../../harness/product/reader-checks');

const DATABASES = databasesAmong('mariadb', 'mysql-5.7', 'mysql-8.4');
const SERVERS = [
  ...DATABASES.map((name) => [name, []]),
  ['mariadb', ['--log-bin-compress', '--log-bin-compress-min-len=10']],
];

/** Runs the reader alone. `after(sql)` gives what it found before it had confirmed that SQL's commit. */
async function startFinder(board) {
  const child = fork(require.resolve('../../harness/product/print-findings'), [board.url]);
  onCleanup(() => child.kill());
  const finder = { found: [], confirmedAt: 0, gaps: 0 };
  child.on('message', (message) => {
    if (message.hadGap) finder.gaps++;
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
    const visitors = finder.found.flatMap((one) => one.visitors ?? []);
    return {
      users: users.includes('everyone') ? 'everyone' : [...new Set(users)].sort((a, b) => a - b),
      visitors: visitors.includes(true) || (visitors.length > 0 && [...new Set(visitors)]),
    };
  };
  await confirmed();
  return finder;
}

const asStatement = (sql) => `SET binlog_format = STATEMENT; ${sql}; SET binlog_format = ROW`;
const minimal = (sql) => `SET binlog_row_image = MINIMAL; ${sql}; SET binlog_row_image = FULL`;

describe.each(SERVERS)('on %s %j', (database, settings) => {
  let server;
  beforeAll(async () => {
    server = await startWithLog(database, settings);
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
      ['CREATE TABLE mysql.rds_heartbeat2 (id INT PRIMARY KEY, value BIGINT)', []],
      [asStatement('INSERT INTO mysql.rds_heartbeat2(id, value) values (1,17) ON DUPLICATE KEY UPDATE value = 17'), []],
      [asStatement('/* a mark */ UPDATE `mysql`.`rds_heartbeat2` SET value = 18'), []],
      [asStatement('DELETE FROM mysql.rds_heartbeat2 where id = 1'), []],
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
      ]) {
        expect([sql, (await finder.after(sql)).users]).toEqual([sql, 'everyone']);
      }
      expect((await finder.after('DELETE FROM phpbb_user_group WHERE user_id = 3')).users).toEqual([3]);
    });

    test('statements that may hide a change clear nobody, and leave a gap in what is confirmed', async () => {
      await board.query('CREATE TABLE heartbeat (id INT)');
      await board.query(asStatement('INSERT INTO heartbeat VALUES (1)'));
      const doubtedAt = Date.now();
      for (const sql of ['UPDATE heartbeat SET id = id + 1', 'UPDATE phpbb_users SET user_perm_from = 7']) {
        await board.query(asStatement(sql));
        await sleep(250);
      }
      expect(finder.found).toEqual([]);
      expect(finder.confirmedAt).toBeLessThan(doubtedAt);
      expect([(await finder.after('DO 1')).users, finder.gaps]).toEqual([[], 1]);
    });

    test('the server allows no trigger in the database mysql, which is why plain writes to it are passed over', async () => {
      const trigger = 'CREATE TRIGGER mysql.t AFTER INSERT ON mysql.time_zone FOR EACH ROW SET @a = 1';
      await expect(board.query(trigger)).rejects.toMatchObject({ code: 'ER_NO_TRIGGERS_ON_SYSTEM_SCHEMA' });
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
      ['UPDATE phpbb_users SET user_type = 1 WHERE user_id = 4', [4]],
      ["UPDATE phpbb_users SET username = 'Visitor' WHERE user_id = 1", true],
      ['INSERT INTO phpbb_banlist (ban_userid) VALUES (3)', true],
      ["INSERT INTO phpbb_sessions (session_id, session_user_id) VALUES ('mine', 3)", ['mine']],
      ["INSERT INTO phpbb_forums_access VALUES (1, 3, 'mine')", ['mine']],
      ["INSERT INTO phpbb_sessions_keys (key_id, user_id) VALUES ('hash', 3)", ['3 hash']],
      [minimal("DELETE FROM phpbb_sessions WHERE session_id = 'mine'"), ['mine']],
      ['TRUNCATE phpbb_sessions', true],
    ]) {
      expect([sql, await finder.after(sql)]).toEqual([sql, { users: [], visitors }]);
    }
  });
});

describe('no confirmation passes over a change that is made', () => {
  const [database] = databasesAmong('mariadb');
  const FILL = 'CREATE TEMPORARY TABLE copy SELECT expel() AS id';
  let server;
  beforeAll(async () => {
    server = await startWithLog(database);
    await asRoot(server, 'CREATE TABLE mysql.beat (id INT)');
  });

  test.each([
    ['through a view', asStatement('DELETE FROM members WHERE user_id = 4')],
    ['through a function', asStatement('DO expel()')],
    ['by a write to the database mysql', asStatement('INSERT INTO mysql.beat VALUES (expel())')],
    // MySQL forbids this.
    ...(database === 'mariadb' ? [['by filling a new table', asStatement(FILL)]] : []),
    ['by a prepared transaction', `XA START 'x'; ${REVOKE}; XA END 'x'; XA PREPARE 'x'; XA COMMIT 'x'`],
  ])('%s', async (_how, sql) => {
    const board = await createBoard(EDGE_BOARD, { port: server.port });
    await board.query('CREATE VIEW members AS SELECT * FROM phpbb_user_group');
    await board.query(`CREATE FUNCTION expel() RETURNS INT DETERMINISTIC BEGIN ${REVOKE}; RETURN 1; END`);
    const finder = await startFinder(board);
    await finder.after(sql);
    expect(finder.gaps).toBe(1);
  });
});

test('rows are understood where generated invisible keys are hidden', async () => {
  const hidden = ['--sql-generate-invisible-primary-key', '--show-gipk-in-create-table-and-information-schema=OFF'];
  const board = await createBoard(EDGE_BOARD, { port: (await startWithLog('mysql-8.4', hidden)).port });
  expect(await board.query('SELECT my_row_id FROM phpbb_user_group')).not.toEqual([]);
  expect((await (await startFinder(board)).after(REVOKE)).users).toEqual([4]);
});

// Each setting makes the server wait a second between logging a transaction and committing it.
const SEMI_SYNC = `rpl_semi_sync_master_wait_point = AFTER_SYNC, GLOBAL rpl_semi_sync_master_timeout = 1000,
  GLOBAL rpl_semi_sync_master_enabled = ON`;
const SYNC_DELAY = 'binlog_group_commit_sync_delay = 1000000';

test.each(DATABASES)('on %s, a user is cleared again after a late commit', async (database) => {
  const board = await createBoard(EDGE_BOARD, { port: (await startWithLog(database)).port });
  const finder = await startFinder(board);
  await board.query(`SET GLOBAL ${database === 'mariadb' ? SEMI_SYNC : SYNC_DELAY}`);
  const sentAt = Date.now();
  await finder.after(REVOKE);
  const clearings = finder.found.filter((one) => one.users).map((one) => one.at - sentAt);
  expect(clearings.at(0)).toBeLessThan(950);
  expect(clearings.at(-1)).toBeGreaterThan(950);
});
