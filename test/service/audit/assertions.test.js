const { createBoard } = require('../../harness/boards/boards');
const { cli, engine, startServer } = require('../../harness/product/pdp');
const { SAVED_FORMS, scratchFile } = require('../../harness/boards/saved-forms');
const { readTestFile } = require('../../../dist/cli/assertions/read-test-file');
const { runTests } = require('../../../dist/cli/assertions/run-tests');
const { NameResolver } = require('../../../dist/rules/names/name-resolver');
const { YoungBoard } = require('../../harness/boards/young-board');

const PASSING = `# What the board promises
- name: The private forum is private
  groups: &insiders [Friends]
  only-they-may: [f_list, f_read]
  forums: Private
- guests: true
  may: f_read
  may-not: f_post
  forums: [Category / Chat, 1]
- users:
    - ADMIN
    - 4
  may: [m_edit, m_ban]
  everywhere: true
- groups: *insiders
  may: u_sendpm
---
- nobody-may: f_post
  forums: Category
`;

const FAILING = `- guests: true
  may: f_read
  forums: Chat
- name: Members may post freely
  groups: Registered users
  forums: Chat
  may: f_noapprove
`;

let database;
let pdp;

beforeAll(async () => {
  database = await createBoard();
  await database.replaceRows(new YoungBoard().tables);
  pdp = await engine({ mysqlUrl: database.url, watch: false });
});

const run = async (text) => runTests(readTestFile(scratchFile('tests.yaml', text)), pdp, new NameResolver(pdp));

test.each(SAVED_FORMS)('a file saved as %s gives the same results on the same lines', async (_, save) => {
  const results = await run(save(`${PASSING}${FAILING}`));
  expect(results.map(({ line, passed }) => [line, passed])).toEqual([
    ...[2, 6, 10, 15, 18, 20].map((line) => [line, true]),
    [23, false],
  ]);
  expect(results.at(-1).failures).toMatchObject([
    { line: 26, violations: [{ users: { sample: [{ name: 'newbie' }] } }] },
  ]);
});

test.each([
  ['- users: ben\n  may: f_read\n  forums: Private', 'ben'],
  ['- groups: REGISTERED\n  may-not: f_read\n  forums: Private', 'ann'],
  ['- groups: Administrators\n  only-they-may: m_ban', 'mod'],
  ['- groups: Muted\n  only-they-may: a_board', 'admin'],
  ['- nobody-may: a_board', 'admin'],
  ['- guests: yes\n  may: f_list\n  everywhere: true', 'Anonymous'],
])('%j fails for %s alone', async (text, name) => {
  const [{ failures }] = await run(text);
  expect(failures).toMatchObject([{ violationCount: 1, violations: [{ users: { count: 1, sample: [{ name }] } }] }]);
});

test.each([
  ['', ':1: there are no tests'],
  ['# nothing yet\n', ':1: there are no tests'],
  ['users: ben\nmay: a_board', ':1: expected a list of tests'],
  ['- ben', ':1: expected a test'],
  ['- users: ben\n  maynot: a_board', ':2: there is no key "maynot"; did you mean "may-not"?'],
  ['- users: ben\n  may-not: a_board\n  may-not: m_ban', ':3: this is not valid YAML: Map keys must be unique'],
  ['- users: ben\n\tmay-not: a_board', ':2: this is not valid YAML: indent with spaces'],
  ['- users:\u00A0ben\n  may-not: a_board', ':1: this is not valid YAML: use plain spaces'],
  ['- users: ben\n  may-not: !a_board', ':2: this is not valid YAML'],
  ['- users: *staff\n  may-not: a_board', ':1: there is no anchor "staff"'],
  ['- users: ben', ':1: this test claims nothing'],
  ['- may-not: a_board', ':1: may-not needs users, groups or guests'],
  ['- users: ben\n  nobody-may: a_board', ':2: nobody-may cannot go with'],
  ['- users: []\n  may-not: a_board', ':1: users is empty'],
  ['- users: ben\n  may-not:\n', ':2: may-not is empty'],
  ['- users: [[ben]]\n  may-not: a_board', ':1: users takes plain text'],
  ['- guests: false\n  may-not: a_board', ':1: guests must be true'],
  ['- may-not: a_board\n  users:\n  - ben\n  - zelda', ':4: there is no user named "zelda"'],
  ['- users: 99\n  may-not: a_board', ':1: there is no user 99'],
  ['- groups: Frends\n  may-not: a_board', ':1: there is no group named "Frends"; did you mean "Friends"?'],
  ['- users: ben\n  may-not: f_raed\n  forums: Chat', ':2: there is no option "f_raed"'],
  ['- users: ben\n  may-not: f_read\n  forums: 77', ':3: there is no forum 77'],
  ['- users: ben\n  may-not: f_read', ':2: f_read is set per forum'],
  ['- users: ben\n  may-not: f_read\n  forums: 0', ':2: f_read is set per forum'],
  ['- users: ben\n  may-not: f_read\n  forums: Chat\n  everywhere: true', ':1: give forums or everywhere'],
])('%j is an error, not a pass', (text, message) => expect(run(text)).rejects.toThrow(`tests.yaml${message}`));

test.each([
  [{ expectation: 'EXPECTATION_UNSPECIFIED' }, 'expectation must be'],
  [{ userIds: [] }, 'must name at least one user or group'],
  [{ userIds: [99] }, 'there is no user 99'],
  [{ groupIds: [66] }, 'there is no group 66'],
  [{ options: ['!f_read'] }, 'there is no option'],
  [{ forumIds: [77] }, 'there is no forum 77'],
  [{ forumIds: [0] }, 'f_read is set per forum'],
  [{ forumIds: [] }, 'must have at least one item'],
])('CheckAssertions refuses %j', (fields, message) => {
  const assertion = { expectation: 'EXPECTATION_MAY_NOT', userIds: [6], options: ['f_read'], forumIds: [3], ...fields };
  return expect(pdp.checkAssertions({ assertions: [assertion] })).rejects.toThrow(message);
});

test('more assertions than one call takes are all judged', async () => {
  const results = await run(`${'- guests: true\n  may-not: a_board\n'.repeat(1000)}- guests: true\n  may: a_board\n`);
  expect(results.map((result) => result.passed)).toEqual([...Array(1000).fill(true), false]);
});

test('the command gives the line and the explanation, from any source', async () => {
  const [passing, failing] = [scratchFile('passing.yaml', PASSING), scratchFile('failing.yaml', FAILING)];
  const board = scratchFile('board.json', (await cli(['export', '--mysql-url', database.url])).stdout);
  const server = await startServer(['--mysql-url', database.url]);
  expect(await server.cli('test', passing)).toEqual({ code: 0, stdout: '5 tests passed.\n', stderr: '' });

  const failed = await server.cli('test', passing, failing);
  expect(failed.code).toBe(1);
  expect(failed.stdout).toContain(
    `${failing}:7: failed: Members may post freely\n  1 user lacks f_noapprove in Chat (forum 2): newbie\n`,
  );
  expect(failed.stdout).toMatch(/=>.*Newly registered users.*NEVER/);
  expect(failed.stdout).toMatch(/1 of 7 tests failed.\n$/);
  expect(await cli(['test', passing, failing, '--mysql-url', database.url])).toEqual(failed);
  expect(await cli(['test', passing, failing, '--board', board])).toEqual(failed);

  const empty = await server.cli('test', scratchFile('empty.yaml', '- groups: Muted\n  may: a_board\n'));
  expect([empty.code, empty.stderr]).toEqual([
    0,
    expect.stringContaining('empty.yaml:1: these groups have no members'),
  ]);
  const broken = await server.cli('test', passing, scratchFile('broken.yaml', '- users: zelda\n  may: a_board\n'));
  expect([broken.code, broken.stdout]).toEqual([2, '']);
});
