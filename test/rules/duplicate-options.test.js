const { Catalog } = require('../../dist/rules/permissions/catalog');
const { decodeStoredLine, storedLines } = require('../../dist/rules/permissions/stored-permissions');
const { EDGE_BOARD, createBoard } = require('../harness/boards/boards');
const { cli, collect, engine, startServer } = require('../harness/product/pdp');
const { scratchFile } = require('../harness/boards/saved-forms');

// Users 3 and 4 have f_read by its old id, through a role, and user 5 directly. User 7 has it by its new id.
// User 7's string is the one that phpBB stores: f_read keeps the place of its first row.
const DUPLICATED = String.raw`${EDGE_BOARD} ALTER TABLE phpbb_acl_options DROP KEY auth_option;
  INSERT INTO phpbb_acl_options VALUES (13, 'f_read', 0, 1, 0);
  DELETE FROM phpbb_acl_users WHERE user_id = 7;
  INSERT INTO phpbb_acl_users VALUES (7, 2, 13, 0, 1);
  UPDATE phpbb_users SET user_permissions = IF(user_id = 7, '\r\n\r\nqmx0qo\r\n', '');`;
const WARNING = /"f_read" \(ids 2, 13\)/g;
const QUESTION = { option: 'f_read', forumId: 2 };

async function expectOnlyTheNewIdCounts(pdp) {
  for (const userId of [3, 5, 7]) {
    const allowed = userId === 7;
    expect(await pdp.isAllowed({ userId, ...QUESTION })).toBe(allowed);
    expect((await pdp.explain({ userId, ...QUESTION })).allowed).toBe(allowed);
    expect((await pdp.checkAnywhere({ userId, options: ['f_read'] })).allowed).toBe(allowed);
    expect((await pdp.listOptions({ userId, forumId: 2 })).options).toEqual(allowed ? ['f_', 'f_read'] : []);
  }
  for (const filter of [{ options: ['f_read'] }, { options: ['f_r%'], userIds: [3, 5, 7] }]) {
    expect(await collect(pdp.getList(filter))).toEqual([{ ...QUESTION, userIds: [7] }]);
    expect(await collect(pdp.getRawData(filter))).toEqual([{ ...QUESTION, userId: 7, setting: 'SETTING_YES' }]);
  }
  expect((await pdp.describe()).options.filter(({ name }) => name === 'f_read')).toHaveLength(1);
}

test('every RPC, verify and the export go by the highest id of a name, and each warns once', async () => {
  const board = await createBoard(DUPLICATED);
  const source = ['--mysql-url', board.url];
  const server = await startServer(source);
  await expectOnlyTheNewIdCounts(server.pdp);
  await board.query('DELETE FROM phpbb_acl_groups WHERE group_id = 66');
  await server.pdp.invalidate();
  await expectOnlyTheNewIdCounts(server.pdp);

  const [verified, exported] = await Promise.all([cli(['verify', ...source]), cli(['export', ...source])]);
  expect(verified).toMatchObject({ code: 0, stdout: expect.stringContaining('Compared 1 ') });
  await expectOnlyTheNewIdCounts(await engine({ boardFile: scratchFile('board.json', exported.stdout) }));

  const warnings = server.logs().map((line) => line.msg);
  for (const text of [warnings.join(), verified.stdout + verified.stderr, exported.stderr]) {
    expect(text.match(WARNING)).toHaveLength(1);
  }
});

test('a write takes the rows of both ids of what it names, and leaves the others', async () => {
  const board = await createBoard(DUPLICATED);
  const pdp = await engine({ mysqlUrl: board.writerUrl, allowWrites: true });
  const optionIdsAfter = async (option) => {
    const settings = [{ option, setting: 'SETTING_YES' }];
    await pdp.setPermissions({ holderKind: 'HOLDER_KIND_USER', holderIds: [5], forumIds: [2], settings });
    const rows = await board.query('SELECT * FROM phpbb_acl_users WHERE user_id = 5 AND auth_role_id = 0 ORDER BY 3');
    return rows.map((row) => row.auth_option_id);
  };
  expect(await optionIdsAfter('f_post')).toEqual([1, 2, 3]);
  expect(await optionIdsAfter('f_read')).toEqual([1, 3, 13]);
});

test('a duplicated name has the scopes of all its rows, and its place in each from the first', () => {
  const catalog = new Catalog([
    { id: 1, name: 'm_edit', global: false, local: true },
    { id: 2, name: 'm_move', global: true, local: true },
    { id: 3, name: 'm_edit', global: true, local: false },
  ]);
  expect(catalog.named('m_edit')).toMatchObject({ id: 3, global: true, local: true });
  const firstBit = (2 ** 30).toString(36);
  expect([0, 1].map((scope) => decodeStoredLine(catalog, scope, firstBit)[0].name)).toEqual(['m_move', 'm_edit']);
});

test('a stored string reads the same with CRLF', () => {
  expect(storedLines('zik0zj\r\n\r\nhra0hs\r\n')).toEqual(storedLines('zik0zj\n\nhra0hs'));
});
