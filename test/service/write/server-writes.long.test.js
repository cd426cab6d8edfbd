const { EDGE_BOARD, createBoard, manyUsers } = require('../../harness/boards/boards');
const { startMariadb } = require('../../harness/servers/mariadb');
const { GTIDS, databasesAmong, startWithLog } = require('../../harness/servers/database');
const { engine, startServer } = require('../../harness/product/pdp');
const { RELEASES, released } = require('../../harness/product/released');

const [USER, GROUP] = ['HOLDER_KIND_USER', 'HOLDER_KIND_GROUP'];
const reading = (allowed) => [{ option: 'f_read', setting: allowed ? 'SETTING_YES' : 'SETTING_NEVER' }];
const openWriter = (board, options) => engine({ mysqlUrl: board.writerUrl, allowWrites: true, ...options });

/** Each kind of write, with an answer that it must change. */
async function expectEveryKindOfWrite(pdp, allowed) {
  const may = (userId, forumId) => pdp.isAllowed({ userId, option: 'f_read', forumId });
  await pdp.setPermissions({ holderKind: USER, holderIds: [7], forumIds: [1], settings: reading(allowed) });
  expect(await may(7, 1)).toBe(allowed);
  await pdp.setPermissions({ holderKind: GROUP, holderIds: [1], forumIds: [1], settings: reading(allowed) });
  expect(await may(4, 1)).toBe(allowed);
  await pdp.setRole({ roleId: 1, settings: reading(allowed) });
  expect(await may(4, 2)).toBe(allowed);
  await pdp.deletePermissions({ holderKind: USER, holderIds: [7], forumIds: [1], optionType: 'f_' });
  expect(await may(7, 1)).toBe(false);
  const name = `a_new${Math.floor(performance.now())}`;
  await pdp.addOptions({ options: [{ name, isGlobal: true }] });
  expect(await pdp.isAllowed({ userId: 2, option: name })).toBe(true);
}

test('with snapshot isolation, neither writes nor logins fail when they meet', async () => {
  const { port } = await startMariadb(['--innodb-snapshot-isolation=ON']);
  const board = await createBoard(EDGE_BOARD + manyUsers(100, 400, 1), { port });
  const pdp = await openWriter(board);

  let [isOver, logins] = [false, 0];
  const logIn = async (userId) => {
    while (!isOver) {
      await board.query('UPDATE phpbb_users SET user_permissions = ? WHERE user_id = ?', [`login${logins++}`, userId]);
    }
  };
  const writes = async () => {
    for (let round = 0; round < 20; round++) await expectEveryKindOfWrite(pdp, round % 2 === 0);
  };
  await Promise.all([...[4, 7, 400].map(logIn), writes().finally(() => (isOver = true))]);
  expect(logins).toBeGreaterThan(100);
}, 120_000);

test('an account with two connections serves writes, previews and checks at once', async () => {
  const board = await createBoard(EDGE_BOARD);
  const account = `${board.database}@localhost`;
  await board.query(`CREATE USER ${account} IDENTIFIED BY 'secret' WITH MAX_USER_CONNECTIONS 2`);
  await board.query(`GRANT SELECT, INSERT, UPDATE, DELETE ON ${board.database}.* TO ${account}`);
  const pdp = await openWriter(board, { mysqlUrl: board.urlAs(`${board.database}:secret`) });

  const request = { holderKind: GROUP, holderIds: [1], forumIds: [1], settings: reading(true) };
  const calls = Array.from({ length: 10 }, (_, i) => [
    pdp.setPermissions(request),
    pdp.previewChange({ setPermissions: request }),
    pdp.check({ userId: i + 2, option: 'f_read', forumId: 1 }),
  ]);
  const reports = (await Promise.all(calls.map((some) => Promise.all(some)))).map(([report]) => report);
  expect(reports.map((report) => report.effect.userCount).sort()).toEqual([...Array(9).fill(0), 3]);
});

test("a dry run from the command line works on the first release's server, which has no previews", async () => {
  const board = await createBoard(EDGE_BOARD);
  const server = await startServer(['--mysql-url', board.writerUrl, '--allow-writes'], {
    bin: released(RELEASES[0]).bin,
  });
  const before = await board.dump();
  expect(
    await server.cli('set-permissions', '--group', '1', '--forum', '2', 'f_read=never', '--dry-run'),
  ).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Dry run: 2 rows would change.'),
  });
  expect(await board.dump()).toEqual(before);
}, 170_000);

describe.each(databasesAmong('mysql-5.7', 'mysql-8.4'))('on %s with GTIDs', (database) => {
  const TABLES = 'acl_options acl_roles acl_roles_data acl_groups acl_users user_group groups forums users'.split(' ');
  let port;
  beforeAll(async () => {
    ({ port } = await startWithLog(database, database === 'mysql-5.7' ? GTIDS : []));
  }, 170_000);

  test.each(['ROW', 'STATEMENT'])('and a %s log, any one table may be MyISAM, or InnoDB', async (format) => {
    for (const [usual, odd] of [
      ['InnoDB', 'MyISAM'],
      ['MyISAM', 'InnoDB'],
    ]) {
      const board = await createBoard(EDGE_BOARD, { port, engine: usual });
      await board.query(`SET GLOBAL binlog_format = ${format}`);
      const pdp = await openWriter(board);
      for (const [i, table] of TABLES.entries()) {
        await board.query(`ALTER TABLE phpbb_${table} ENGINE ${odd}`);
        await board.query("UPDATE phpbb_users SET user_permissions = 'cached'");
        await expectEveryKindOfWrite(pdp, i % 2 === 0).catch((error) => {
          throw new Error(`with ${table} on ${odd}: ${error.message}`, { cause: error.cause });
        });
        await board.query("UPDATE phpbb_users SET user_permissions = 'cached'");
        await pdp.setRole({ roleId: 5, settings: [] });
        expect(await board.query("SELECT user_id FROM phpbb_users WHERE user_permissions = ''")).toEqual([
          { user_id: 8 },
        ]);
        await board.query(`ALTER TABLE phpbb_${table} ENGINE ${usual}`);
      }
    }
  });
});
