const { accountWith, asRoot, sqlBlocksOf } = require('../../harness/servers/accounts');
const { EDGE_BOARD, createBoard, manyUsers } = require('../../harness/boards/boards');
const { cleanUp, cleanupMark } = require('../../harness/cleanup');
const { databasesAmong, startWithLog } = require('../../harness/servers/database');
const { cli, sharedRedis, startServer } = require('../../harness/product/pdp');
const { eventually, sleep } = require('../../harness/processes');
const { startProxy } = require('../../harness/servers/proxy');
const { VISITORS, createVisitorBoard } = require('../../harness/boards/visitors');
const { GRANT, MEMBER, REVOKE, canRead } = require('../../harness/product/reader-checks');

/** So long that nothing but the log can show a change in time. */
const LONG_LAG = ['--max-lag', '20s'];
const SOON_MS = 3000;
const TRUSTED_AGAIN = expect.stringContaining('trusted again');
const REFUSED_SINCE_MYSQL_8 = [
  ['--binlog-row-value-options=PARTIAL_JSON', "SET PERSIST binlog_row_value_options = ''"],
  ['--binlog-transaction-compression', 'SET PERSIST binlog_transaction_compression = OFF'],
];

const attachments = (replica) => replica.logs().filter((line) => line.msg === 'reading the binary log').length;
const shows = (replica, allowed) => eventually(async () => expect(await canRead(replica)).toBe(allowed), SOON_MS);

async function keepAsking(replica, allowed, milliseconds) {
  for (const end = Date.now() + milliseconds; Date.now() < end; await sleep(50)) {
    expect(await canRead(replica)).toBe(allowed);
  }
}

async function startReader(url, flags = LONG_LAG) {
  const replica = await startServer(['--mysql-url', url, '--binlog', ...flags]);
  await eventually(() => expect(attachments(replica)).toBe(1));
  return replica;
}

describe.each(databasesAmong('mariadb', 'mysql-8.4'))('on %s', (database) => {
  const startDatabase = (args) => startWithLog(database, args);
  const resetLog = ['mysql-8.4', 'mysql-9'].includes(database) ? 'RESET BINARY LOGS AND GTIDS' : 'RESET MASTER';
  let server, board, mark;
  beforeAll(async () => {
    server = await startDatabase();
  }, 180_000);
  beforeEach(async () => {
    mark = cleanupMark();
    board = await createBoard(EDGE_BOARD, { port: server.port });
  });
  afterEach(() => cleanUp(mark));

  test('a replica without --binlog keeps its own lag beside one with it, for a write that is not logged', async () => {
    const flags = ['--max-lag', '500ms', '--redis-url', sharedRedis()];
    const [reader, plain] = [
      await startReader(board.url, flags),
      await startServer(['--mysql-url', board.url, ...flags]),
    ];
    await Promise.all([keepAsking(reader, true, 1000), keepAsking(plain, true, 1000)]);
    await board.query(`SET sql_log_bin = 0; ${REVOKE}; SET sql_log_bin = 1`);
    await sleep(501);
    expect(await canRead(plain)).toBe(false);
  });

  test("a registration drops nobody else's session", async () => {
    const visitors = await createVisitorBoard('', { port: server.port });
    const proxy = await startProxy(server.port);
    const { pdp } = await startReader(visitors.urlVia(proxy));
    const isKnown = async (userId) => (await pdp.check({ userId, option: 'f_read' })).note !== 'NOTE_UNKNOWN_USER';
    await sleep(1000);
    await Promise.all([pdp.identify({ visitor: VISITORS[5] }), isKnown(900)]);

    const sent = [];
    proxy.holdReplies((text) => void sent.push(text));
    await visitors.query(manyUsers(900, 900, 2));
    await eventually(async () => expect(await isKnown(900)).toBe(true), SOON_MS);
    expect((await pdp.identify({ visitor: VISITORS[5] })).userId).toBe(5);
    expect(sent.filter((text) => text.includes('phpbb_sessions'))).toEqual([]);
  });

  test("a change shows on two replicas, of which one reads the log, with the manual's grants", async () => {
    const [, forPermissions] = sqlBlocksOf('databases.md');
    const { name, url } = await accountWith(board, forPermissions + sqlBlocksOf('scaling.md')[0]);
    const flags = [...LONG_LAG, '--redis-url', sharedRedis()];
    const replicas = [await startReader(url, flags), await startServer(['--mysql-url', url, '--binlog', ...flags])];
    for (const [statement, allowed] of [
      [GRANT, true],
      [REVOKE, false],
      [GRANT, true],
      ['FLUSH BINARY LOGS; DELETE FROM phpbb_acl_roles_data WHERE role_id = 1', false],
    ]) {
      await board.query(statement);
      for (const replica of replicas) await shows(replica, allowed);
    }
    const readers = "SELECT id FROM information_schema.processlist WHERE user = ? AND command = 'Binlog Dump'";
    await eventually(async () => expect(await board.query(readers, [name])).toHaveLength(1));
    expect(replicas.map(attachments)).toEqual([1, 0]);
  });

  test('a sign-out and a ban show at once, and no row is logged', async () => {
    const visited = await createVisitorBoard('', { port: server.port });
    const replica = await startReader(visited.url, [...LONG_LAG, '--log-level', 'debug']);
    const identified = (outcome) =>
      eventually(
        async () => expect(await replica.pdp.identify({ visitor: VISITORS[5] })).toMatchObject({ outcome }),
        SOON_MS,
      );
    await identified('OUTCOME_SIGNED_IN');
    await visited.query('INSERT INTO phpbb_banlist (ban_userid) VALUES (5)');
    await identified('OUTCOME_BANNED');
    await visited.query(`CREATE TABLE phpbb_privmsgs (text TEXT); INSERT INTO phpbb_privmsgs VALUES ('confidential');
      SET binlog_format = STATEMENT; INSERT INTO phpbb_privmsgs VALUES ('confidential'); SET binlog_format = ROW`);
    await visited.query('DELETE FROM phpbb_banlist WHERE ban_userid = 5');
    await identified('OUTCOME_SIGNED_IN');
    await visited.query('DELETE FROM phpbb_sessions WHERE session_user_id = 5');
    await identified('OUTCOME_GUEST');
    expect(replica.stderr).toContain('a write logged as a statement');
    expect(replica.stderr).not.toContain('confidential');
  });

  test('rows are not read again while the log is read, and are once it stalls', async () => {
    const proxy = await startProxy(board.port);
    const replica = await startReader(board.urlVia(proxy), ['--max-lag', '1s']);
    const rebuilds = () => replica.metric('pdp_rebuilds_total');
    await eventually(async () => {
      await canRead(replica);
      const before = await rebuilds();
      await sleep(2500);
      expect([await canRead(replica), await rebuilds()]).toEqual([true, before]);
    });

    proxy.stallLog();
    await board.query(REVOKE);
    await sleep(1000);
    expect(await canRead(replica)).toBe(false);
    await eventually(() => expect(replica.stderr).toContain('the log was silent'));
    proxy.resumeLog();
    await eventually(() => expect(attachments(replica)).toBe(2));
  });

  test('a change behind a cut link, in a log that is then purged, is not missed', async () => {
    const proxy = await startProxy(board.port);
    const replica = await startReader(board.urlVia(proxy));
    await shows(replica, true);
    proxy.cut();
    await board.query(`${REVOKE}; FLUSH BINARY LOGS`);
    const { Log_name: file } = (await board.query('SHOW BINARY LOGS')).at(-1);
    await board.query('PURGE BINARY LOGS TO ?', [file]);
    proxy.restore();
    await eventually(() => expect(attachments(replica)).toBe(2));
    await shows(replica, false);
    await board.query(GRANT);
    await shows(replica, true);
  });

  test('the log is read again after it is reset, and after the server restarts', async () => {
    const own = await startDatabase();
    board = await createBoard(EDGE_BOARD, { port: own.port });
    const replica = await startReader(board.url, ['--max-lag', '5s']);
    await shows(replica, true);
    await board.query(`FLUSH BINARY LOGS; ${resetLog}; ${REVOKE}`);
    await eventually(async () => expect([await canRead(replica), attachments(replica)]).toEqual([false, 2]));

    await own.kill();
    await own.start();
    await eventually(async () => expect([await canRead(replica), attachments(replica)]).toEqual([false, 3]));
    await board.query(GRANT);
    await shows(replica, true);
  });

  test('another replica takes over from one that is killed', async () => {
    const flags = [...LONG_LAG, '--redis-url', sharedRedis()];
    const first = await startReader(board.url, flags);
    const second = await startServer(['--mysql-url', board.url, '--binlog', ...flags]);
    await shows(second, true);
    await first.kill();
    await board.query(REVOKE);
    await eventually(() => expect(attachments(second)).toBe(1));
    await shows(second, false);
    await board.query(GRANT);
    await shows(second, true);
  });

  /** For slow tests that do not depend on the server. */
  const once = database === databasesAmong('mysql-8.4')[0] ? test : () => {};

  once('a large write to another table, over a slow link, is not taken for silence', async () => {
    const proxy = await startProxy(board.port, { bytesPerSecond: 1_000_000, allowsTls: true });
    const replica = await startReader(board.urlVia(proxy));
    await board.query(`CREATE TABLE uploads (data MEDIUMBLOB);
      INSERT INTO uploads SELECT REPEAT('x', 1000000) FROM seq_1_to_8; ${REVOKE}`);
    await sleep(7000);
    await eventually(async () => expect(await canRead(replica)).toBe(false));
    expect([attachments(replica), replica.stderr]).toEqual([1, expect.not.stringContaining('silent')]);
  });

  test('a statement that revokes through a trigger of another database shows within --max-lag', async () => {
    const shop = `${board.database}_shop`;
    await board.query(`CREATE DATABASE ${shop}; CREATE TABLE ${shop}.refunds (id INT);
      CREATE TRIGGER ${shop}.refunded AFTER INSERT ON ${shop}.refunds FOR EACH ROW
        DELETE FROM ${board.database}.phpbb_user_group WHERE user_id = NEW.id`);
    const replica = await startReader(board.url, ['--max-lag', '1s']);
    await keepAsking(replica, true, 500);
    await asRoot(board, `SET binlog_format = STATEMENT; INSERT INTO ${shop}.refunds VALUES (${MEMBER})`);
    await sleep(1000);
    expect(await canRead(replica)).toBe(false);
    await eventually(async () => expect([await canRead(replica), replica.stderr]).toEqual([false, TRUSTED_AGAIN]));
  });

  test('such a statement does not clear everyone, and Watch is told whom it changed', async () => {
    await board.query('CREATE VIEW members AS SELECT * FROM phpbb_user_group');
    const replica = await startReader(board.url, ['--max-lag', '1s', '--redis-url', sharedRedis()]);
    const changes = replica.pdp.watch()[Symbol.asyncIterator]();
    await changes.next();
    await keepAsking(replica, true, 500);
    await asRoot(
      board,
      `SET binlog_format = STATEMENT; DELETE FROM ${board.database}.members WHERE user_id = ${MEMBER}`,
    );
    await eventually(() => expect(replica.stderr).toEqual(TRUSTED_AGAIN));

    let change;
    do ({ value: change } = await changes.next());
    while (!change.everyone && change.userIds.length === 0);
    expect([change.userIds, change.everyone, await canRead(replica)]).toEqual([[MEMBER], false, false]);
    await changes.return();
  });

  test.each(['do', 'ignore'])('with binlog-%s-db, a TRUNCATE that is left out shows within --max-lag', async (kind) => {
    const own = await startDatabase([kind === 'do' ? '--binlog-do-db=forum' : '--binlog-ignore-db=mysql']);
    board = await createBoard(EDGE_BOARD, { port: own.port });
    const tables = Object.keys(await board.dump()).map((name) => `phpbb_${name}`);
    const moves = tables.map((table) => `${board.database}.${table} TO forum.${table}`);
    await asRoot(own, `CREATE DATABASE forum; RENAME TABLE ${moves}`);
    const replica = await startReader(board.url.replace(board.database, 'forum'), ['--max-lag', '1s']);
    await keepAsking(replica, true, 1000);
    await asRoot(own, 'USE mysql; TRUNCATE forum.phpbb_user_group');
    await sleep(1000);
    expect(await canRead(replica)).toBe(false);
    expect(replica.stderr).toContain(`binlog-${kind}-db`);
  });

  once('the backstop finds a write that is kept from the log', async () => {
    const replica = await startReader(board.url, []);
    await shows(replica, true);
    await sleep(1000);
    await board.query(`SET sql_log_bin = 0; ${REVOKE}; SET sql_log_bin = 1`);
    await eventually(async () => expect(await canRead(replica)).toBe(false), 40_000);
  });

  const serve = (url) => cli(['serve', '--listen', '127.0.0.1:0', '--mysql-url', url, '--binlog']);
  const SELECT = 'GRANT SELECT ON forum.* TO pdp;';

  test.each([
    ['both replication privileges', SELECT],
    ['REPLICATION SLAVE', `${SELECT} GRANT REPLICATION CLIENT ON *.* TO pdp`],
    ['columns', sqlBlocksOf('databases.md')[1]],
  ])('without %s, the error has the statements that mend it', async (_lacking, grants) => {
    const { url } = await accountWith(board, grants);
    const { code, stderr } = await serve(url);
    expect([code, stderr]).toEqual([2, expect.stringMatching(/^phpbb-pdp: --binlog cannot use .*\n$/)]);
    await asRoot(board, stderr.match(/GRANT [^;\n]+/g).join(';'));
    await startReader(url);
  });

  test.each([
    ['--skip-log-bin', 'log_bin is off: put log_bin'],
    ['--binlog-format=MIXED', "SET GLOBAL binlog_format = 'ROW'"],
    ['--binlog-do-db=other', 'it leaves out "board_'],
    ['--read-only --log-slave-updates=OFF', 'put log_slave_updates in my.cnf'],
    ...(['mariadb', 'mysql-5.7'].includes(database) ? [] : REFUSED_SINCE_MYSQL_8),
  ])('a server with %s is refused', async (settings, message) => {
    const other = await createBoard(EDGE_BOARD, { port: (await startDatabase(settings.split(' '))).port });
    expect(await serve(other.url)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  });
});

test('the log is read with the same login: RSA, or TLS', async () => {
  const server = await startWithLog('mysql-8.4', ['--max-prepared-stmt-count=0']);
  const board = await createBoard(EDGE_BOARD, { port: server.port });
  const grants = 'GRANT SELECT, REPLICATION SLAVE, REPLICATION CLIENT ON *.* TO pdp';
  const [rsa, tls] = [await accountWith(board, grants), await accountWith(board, grants, { limits: 'REQUIRE SSL' })];
  const key = ['--mysql-public-key', `${server.data}/public_key.pem`];
  const trust = ['--mysql-ca', `${server.data}/ca.pem`, '--mysql-any-host'];
  const replicas = [
    await startReader(rsa.url, [...LONG_LAG, ...key]),
    await startReader(tls.url, [...LONG_LAG, ...trust]),
  ];
  for (const replica of replicas) expect(await canRead(replica, MEMBER)).toBe(true);
  await board.query(REVOKE);
  for (const replica of replicas) await shows(replica, false);
});
