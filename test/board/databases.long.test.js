const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { accountWith, asRoot, sqlBlocksOf } = require('../harness/servers/accounts');
const { EDGE_BOARD, createBoard } = require('../harness/boards/boards');
const { scratchFolder } = require('../harness/cleanup');
const { startDatabase } = require('../harness/servers/database');
const { cli, collect, engine, sharedRedis, startServer } = require('../harness/product/pdp');
const { eventually, freePort } = require('../harness/processes');
const { RELEASES, released } = require('../harness/product/released');
const { VISITORS, createVisitorBoard, item } = require('../harness/boards/visitors');

const READING = { userId: 4, option: 'f_read', forumId: 2 };
const NO_READING = {
  ...{ holderKind: 'HOLDER_KIND_USER', holderIds: [4], forumIds: [2] },
  settings: [{ option: 'f_read', setting: 'SETTING_NEVER' }],
};

let server;
beforeAll(async () => {
  server = await startDatabase();
});

describe('a preset changes no answer', () => {
  const CYRILLIC = `UPDATE phpbb_users SET username = 'Иван', username_clean = 'иван' WHERE user_id = 4;
    UPDATE phpbb_forums SET forum_name = 'Форум' WHERE forum_id = 2`;
  afterAll(() => asRoot(server, "SET GLOBAL init_connect = '', GLOBAL max_prepared_stmt_count = DEFAULT"));

  test.each([
    'SET NAMES latin1',
    'SET character_set_results = utf16, collation_connection = cp1251_bin',
    "SET sql_mode = 'ANSI,NO_BACKSLASH_ESCAPES,HIGH_NOT_PRECEDENCE,PAD_CHAR_TO_FULL_LENGTH' /*M! ',ORACLE' */",
    "SET autocommit = 0, completion_type = 'CHAIN'; SET SESSION TRANSACTION ISOLATION LEVEL READ UNCOMMITTED",
    'START TRANSACTION WITH CONSISTENT SNAPSHOT',
    'SET sql_select_limit = 1, max_join_size = 1, sql_safe_updates = 1, group_concat_max_len = 4',
    'SET @nothing = 1 /*M! , max_statement_time = 0.000001 */ /*!50708 , max_execution_time = 1 */',
  ])('%s', async (preset) => {
    const board = await createBoard(EDGE_BOARD + CYRILLIC, { port: server.port });
    await board.query('SET GLOBAL init_connect = ?, GLOBAL max_prepared_stmt_count = 0', [preset]);
    const pdp = await engine({ mysqlUrl: board.writerUrl, allowWrites: true });
    expect((await pdp.findUsers({ names: ['Иван'] })).users).toMatchObject([{ name: 'Иван' }]);
    expect((await pdp.describe()).forums[1].name).toBe('Форум');
    const readers = await collect(pdp.getList({ options: ['f_read'], forumIds: [2] }));
    expect(readers.flatMap((entry) => entry.userIds)).toEqual(expect.arrayContaining([4, 4294967295]));

    const other = await board.pool.getConnection();
    await other.query('BEGIN; DELETE FROM phpbb_user_group WHERE user_id = 4');
    expect(await pdp.isAllowed(READING)).toBe(true);
    await other.query('ROLLBACK');
    await pdp.setPermissions(NO_READING);
    expect(await pdp.isAllowed(READING)).toBe(false);
    await board.query('DELETE FROM phpbb_acl_users WHERE user_id = 4');
    await pdp.invalidate();
    expect(await pdp.isAllowed(READING)).toBe(true);
    await pdp.close();
  });
});

describe('localhost', () => {
  let board, env;
  beforeAll(async () => {
    board = await createBoard(EDGE_BOARD, { port: server.port });
    // In place of the usual sockets, which may belong to a server of this machine's.
    env = { MYSQL_UNIX_PORT: server.socket };
  });

  function configFor(host, port) {
    const path = join(scratchFolder(), 'config.php');
    const values = { dbhost: host, dbport: port, dbname: board.database, dbuser: 'reader', dbpasswd: 'read-secret' };
    const lines = Object.entries({ ...values, table_prefix: 'phpbb_' }).map(([name, text]) => `$${name} = '${text}';`);
    writeFileSync(path, `<?php\n${lines.join('\n')}`);
    return ['--phpbb-config', path];
  }
  const check = (flags, options = { env }) => cli(['check', '4', 'f_read', '2', ...flags], options);

  test.each(['localhost', ''])('as %j finds the socket when nothing listens on TCP', async (host) => {
    expect(await check(configFor(host, await freePort()))).toMatchObject({ code: 0 });
  });

  test("prefers TCP, and has the released version's Redis prefix", async () => {
    const flags = [...configFor('localhost', server.port), '--redis-url', sharedRedis()];
    const elsewhere = await startDatabase();
    const replicas = await Promise.all([
      startServer(flags, { env: { MYSQL_UNIX_PORT: elsewhere.socket } }),
      startServer(flags, { bin: released(RELEASES.at(-1)).bin }),
    ]);
    const [ours, theirs] = replicas.map((replica) => replica.logs().find((line) => line.redisPrefix).redisPrefix);
    expect(ours).toBe(theirs);
    expect(await replicas[0].pdp.isAllowed(READING)).toBe(true);
  });

  test('is TCP alone as an address, or in a URL with another port', async () => {
    const [port, refused] = [await freePort(), { code: 2, stderr: expect.stringContaining('nothing is listening') }];
    expect(await check(configFor('127.0.0.1', port))).toMatchObject(refused);
    const url = `mysql://reader:read-secret@localhost:${port}/${board.database}`;
    expect(await check(['--mysql-url', url])).toMatchObject(refused);
  });
});

describe("the manual's grants", () => {
  const [, FOR_PERMISSIONS, FOR_VISITORS, FOR_WRITES] = sqlBlocksOf('databases.md');

  test.each(['InnoDB', 'MyISAM'])('are enough for reading and writing on %s', async (storage) => {
    const board = await createBoard(EDGE_BOARD, { engine: storage });
    const forWrites = storage === 'InnoDB' ? FOR_WRITES.replace(/GRANT LOCK.*/, '') : FOR_WRITES;
    const { url } = await accountWith(board, FOR_PERMISSIONS + forWrites);
    const pdp = await engine({ mysqlUrl: url, allowWrites: true });
    expect((await pdp.explain(READING)).allowed).toBe(true);
    await pdp.setPermissions({ ...NO_READING, holderKind: 'HOLDER_KIND_GROUP', holderIds: [1] });
    await pdp.setPermissions(NO_READING);
    await pdp.deletePermissions({ holderKind: 'HOLDER_KIND_USER', holderIds: [4] });
    await pdp.setRole({ roleId: 1, settings: NO_READING.settings });
    await pdp.addOptions({
      options: [
        { name: 'f_new', isLocal: true },
        { name: 'm_ban', isLocal: true },
      ],
    });
    expect(await pdp.isAllowed(READING)).toBe(false);
  });

  test('are enough for visitors and for the commands', async () => {
    const board = await createVisitorBoard();
    const { url } = await accountWith(board, FOR_PERMISSIONS + FOR_VISITORS);
    const items = ['forum', 'topic', 'post', 'attachment'].flatMap((kind) => [1, 2, 3].map((id) => item(kind, id)));
    const [limited, full] = [await engine({ mysqlUrl: url }), await engine({ mysqlUrl: board.url })];
    const request = { visitor: VISITORS[2], items };
    expect(await limited.canView(request)).toEqual(await full.canView(request));
    expect(await cli(['export', '--mysql-url', (await accountWith(board, FOR_PERMISSIONS)).url])).toMatchObject({
      code: 0,
    });
  });

  test.each([
    ['export', 'table', /.*acl_groups.*/, /SELECT command denied .* for table .*phpbb_acl_groups/],
    ['export', 'column', 'username_clean, ', /SELECT command denied .* column 'username_clean' in table 'phpbb_users'/],
    [
      'verify',
      'column',
      'user_permissions, ',
      /SELECT command denied .* column 'user_permissions' in table 'phpbb_users'/,
    ],
  ])('%s names a %s that is left out', async (command, _kind, leftOut, message) => {
    const { url } = await accountWith(await createBoard(EDGE_BOARD), FOR_PERMISSIONS.replace(leftOut, ''));
    const { code, stderr } = await cli([command, '--mysql-url', url]);
    expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
  });

  test("a grant that is taken away is named in the server's log, and not to the caller", async () => {
    const board = await createBoard(EDGE_BOARD);
    const { name, url } = await accountWith(board, FOR_PERMISSIONS);
    const replica = await startServer(['--mysql-url', url]);
    await asRoot(board, `REVOKE SELECT ON ${board.database}.phpbb_acl_users FROM ${name}@localhost`);
    const error = await replica.pdp.isAllowed(READING).catch((failure) => failure);
    expect(error).toMatchObject({ code: 'UNAVAILABLE', message: expect.not.stringContaining(name) });
    await eventually(() =>
      expect(replica.stderr).toMatch(/lacks a privilege: SELECT command denied .*phpbb_acl_users/),
    );
  });
});
