const { readFileSync, readdirSync } = require('node:fs');
const { dirname } = require('node:path');
const { EDGE_BOARD, boardFile, createBoard } = require('../harness/boards/boards');
const { SAMPLE_BOARD, cli, collect, engine } = require('../harness/product/pdp');
const { SAVED_FORMS, scratchFile } = require('../harness/boards/saved-forms');

const SAMPLE = readFileSync(SAMPLE_BOARD, 'utf8').replace('"alice"', '"alicé"');
const open = (contents) => engine({ boardFile: scratchFile('board.json', contents) });
const lineOf = (text) => SAMPLE.slice(0, SAMPLE.indexOf(text)).split('\n').length;

test.each(SAVED_FORMS)('a board saved as %s reads the same', async (_name, save) => {
  const [clean, saved] = [await open(SAMPLE), await open(save(SAMPLE))];
  expect(await collect(saved.getList({}))).toEqual(await collect(clean.getList({})));
  expect((await saved.findUsers({ userIds: [3] })).users).toEqual([{ userId: 3, name: 'alicé' }]);
});

test.each([
  ['"id":5,"name":"carol"', '"id":5 "name":"carol"', 'this is not valid JSON: comma expected'],
  ['"never":["f_noapprove"]', '"nevr":["f_noapprove"]', 'roles[3]: Unrecognized key: "nevr"'],
  ['"never":["f_noapprove"]', '"never":["f_noapprove"],"never":[]', 'the key "never" appears twice'],
  ['"never":["u_sendpm"]', '"never":["u_sendmp"]', 'groups[2].grants[0].never[0]: there is no option "u_sendmp"'],
  ['"groups":[2,7]', '"groups":[2,70]', 'users[5].groups[1]: there is no group 70'],
  ['{"forum":0,"role":7}', '{"forum":0,"role":70}', 'groups[3].grants[0].role: there is no role 70'],
  ['"id":8,"name":"frank"', '"id":7,"name":"frank"', 'users[7].id: an earlier record has the same id'],
  ['"id":8,"name":"frank"', '"id":"8","name":"frank"', 'users[7].id: Invalid input: expected number'],
  ['"version": 4', '"version": 5', 'version: this release reads up to version 4; upgrade phpbb-pdp'],
  ['"password":true', '"pasword":true', 'forums[5]: Unrecognized key: "pasword"'],
  ['"visibility":"deleted"', '"visibility":"delted"', 'visitors.posts[1].visibility: Invalid option'],
  ['"ip_check":3', '"ip_chek":3', 'visitors.config'],
  ['"user":4,"ip"', '"user":40,"ip"', 'visitors.sessions[2].user: there is no user 40'],
  ['"id":5,"topic":4', '"id":4,"topic":4', 'visitors.posts[4].id: an earlier record has the same id'],
])('changing %s to %s is reported with its place', async (from, to, message) => {
  const error = await open(SAMPLE.replace(from, to)).catch((thrown) => thrown);
  expect(error.message).toContain(`board.json:${lineOf(from)}:`);
  expect(error.message).toContain(message);
});

test.each([
  ['an empty file', '', 'board.json is empty'],
  ['a file cut short', SAMPLE.slice(0, -20), 'this is not valid JSON'],
  ['other JSON', '{"name": "x"}', 'board.json:1:1: format:'],
  [
    'a legacy code page',
    Buffer.from(SAMPLE, 'latin1'),
    `board.json:${lineOf('alicé')}: this is neither UTF-8 nor UTF-16`,
  ],
])('%s is refused', async (_name, contents, message) => {
  await expect(open(contents)).rejects.toMatchObject({
    code: 'INVALID_ARGUMENT',
    message: expect.stringContaining(message),
  });
});

test('a file of format version 1 opens whole', async () => {
  const [stored, live] = [
    await engine({ boardFile: boardFile('edge/board.v1.json') }),
    await engine({ mysqlUrl: (await createBoard(EDGE_BOARD)).url }),
  ];
  expect(await stored.describe()).toEqual(await live.describe());
  expect(await collect(stored.getRawData({}))).toEqual(await collect(live.getRawData({})));
  const { users } = JSON.parse(readFileSync(boardFile('edge/board.v1.json'), 'utf8'));
  const everyone = { userIds: users.map((user) => user.id) };
  expect(await collect(stored.getList(everyone))).toEqual(await collect(live.getList(everyone)));
});

test('an export holds no e-mail address or cached string, and a failed one leaves the old file', async () => {
  const board = await createBoard(EDGE_BOARD);
  const { stdout } = await cli(['export', '--mysql-url', board.url]);
  expect(JSON.parse(stdout).users).toContainEqual({ id: 12, name: 'u12', groups: [{ id: 5, leader: true }] });
  expect(stdout).not.toMatch(/example\.com|zik0zj|secret/);

  const file = scratchFile('board.json', 'earlier');
  await board.query(
    'ALTER TABLE phpbb_acl_users RENAME TO hidden; CREATE VIEW phpbb_acl_users AS SELECT user_id, forum_id, auth_option_id, auth_role_id, (SELECT auth_setting FROM hidden) auth_setting FROM hidden',
  );
  expect(await cli(['export', file, '--mysql-url', board.url])).toMatchObject({ code: 2 });
  expect([readFileSync(file, 'utf8'), readdirSync(dirname(file))]).toEqual(['earlier', ['board.json']]);
});
