const { join } = require('node:path');
const { createBoard } = require('../../harness/boards/boards');
const { scratchFolder } = require('../../harness/cleanup');
const { cli, engine, startServer } = require('../../harness/product/pdp');
const { SAVED_FORMS, scratchFile } = require('../../harness/boards/saved-forms');
const { readSilences } = require('../../../dist/cli/silences');
const { withSteadyRules } = require('../../../dist/service/audit/steady-rules');
const { FORUM, GROUPS, USER, YoungBoard } = require('../../harness/boards/young-board');

let database;
let pdp;

beforeAll(async () => {
  database = await createBoard();
  pdp = await engine({ mysqlUrl: database.url, watch: false });
});

async function auditOf(board, request) {
  await database.replaceRows(board.tables);
  return pdp.audit(request);
}

/** Such as "warning hidden-but-readable: f_list,f_read in 2 for 5,6". */
function brief({ severity, rule, options, forumIds, users }) {
  const ids = users.sample.map((user) => user.userId);
  return `${severity.slice('SEVERITY_'.length).toLowerCase()} ${rule}: ${options} in ${forumIds} for ${ids}`;
}

const CASES = {
  'a board without mistakes': [(board) => board, []],

  'guests who may edit': [
    (board) => board.give('GUESTS', 'Chat', { m_edit: 1 }),
    ['error broad-power: m_edit in 2 for 1'],
  ],
  'a bot among the moderators': [
    (board) => board.join('GLOBAL_MODERATORS', 'crawler'),
    ['error broad-power: m_edit,m_ban in 0 for 3'],
  ],
  'a moderator role for all registered users, twice': [
    (board) => board.give('REGISTERED', 'Chat', 'ROLE_MOD_FULL').give('REGISTERED', 0, { a_board: 1 }),
    ['error broad-power: m_edit,a_board in 0,2 for 2,4,5,6,7'],
  ],
  'power for a group that happens to hold everybody': [
    (board) => board.join('Muted', 'admin', 'mod', 'ann', 'ben', 'newbie').give('Muted', 0, { m_ban: 1 }),
    ['error broad-power: m_ban in 0 for 2,4,5,6,7'],
  ],
  'power that a NEVER cancels, that has no scope there, or that is only a flag': [
    (board) =>
      board
        .give('GUESTS', 0, { m_edit: 1, a_: 1 })
        .give('Anonymous', 0, { m_edit: 0 })
        .give('GUESTS', 'Chat', { a_board: 1 }),
    [],
  ],

  'No Access for a group whose members are registered users too': [
    (board) =>
      board
        .join('Muted', 'ben')
        .give('Muted', 'Chat', 'ROLE_FORUM_NOACCESS')
        .give('Muted', 'Category', 'ROLE_FORUM_NOACCESS'),
    ['warning no-access-blocks-nothing: f_list,f_read in 1,2 for 6'],
  ],
  'No Access for everybody, and a few let back in': [
    (board) => board.give('REGISTERED', 'Private', 'ROLE_FORUM_NOACCESS'),
    ['info no-access-blocks-nothing: f_list,f_read in 3 for 5'],
  ],
  'No Access where nothing lets its members in': [
    (board) => board.join('Muted', 'ben').give('Muted', 'Private', 'ROLE_FORUM_NOACCESS'),
    [],
  ],
  'No Access for a pending member': [
    (board) => board.apply('Muted', 'ben').give('Muted', 'Chat', 'ROLE_FORUM_NOACCESS'),
    [],
  ],

  'one role without f_list, for two groups': [
    (board) =>
      board
        .join('Muted', 'ben')
        .give('Muted', 'Private', 'Read unlisted')
        .give('GLOBAL_MODERATORS', 'Private', 'Read unlisted'),
    ['warning hidden-but-readable: f_list,f_read in 3 for 2,4,6'],
  ],
  'f_read from one group and f_list from another': [
    (board) => board.join('Muted', 'ann').give('Muted', 'Private', 'Read unlisted'),
    [],
  ],
  'a hidden category over readable forums': [
    (board) => board.clear('REGISTERED', 'Category').give('GLOBAL_MODERATORS', 'Category', 'ROLE_FORUM_READONLY'),
    ['warning hidden-but-readable: f_list,f_read in 2,3 for 5,6,7'],
  ],

  'bots in a private forum': [
    (board) => board.give('BOTS', 'Private', 'ROLE_FORUM_READONLY'),
    ['error bots-read-more: f_read in 3 for 3'],
  ],
  'a forum taken from guests alone': [
    (board) => board.clear('GUESTS', 'Chat'),
    ['error bots-read-more: f_read in 2 for 3'],
  ],

  'a moderator who still counts as newly registered': [
    (board) => board.join('NEWLY_REGISTERED', 'mod'),
    ['warning never-cancels-staff: f_noapprove,u_sendpm in 0,2 for 4'],
  ],
  'a NEVER that was meant to keep ordinary users out': [
    (board) =>
      board.give('REGISTERED', 'Private', { f_post: 0 }).give('ADMINISTRATORS', 'Private', 'ROLE_FORUM_STANDARD'),
    ['warning never-cancels-staff: f_post in 3 for 2'],
  ],
  'a NEVER that a global grant outweighs, or that cancels no YES': [
    (board) =>
      board
        .give('REGISTERED', 'Chat', { m_edit: 0 })
        .give('GLOBAL_MODERATORS', 'Chat', { m_edit: 1 })
        .give('REGISTERED', 'Category', { f_post: 0 }),
    [],
  ],

  'a forum without permissions': [
    (board) => board.clear('Friends', 'Private'),
    ['warning invisible-forum: f_list,f_read in 3 for 1,2,3,4,5'],
  ],
  'a forum whose only readers have a NEVER': [
    (board) => board.give('ann', 'Private', { f_list: 0, f_read: 0 }),
    ['warning invisible-forum: f_list,f_read in 3 for 1,2,3,4,5'],
  ],
};

describe.each([
  ['', (board) => board],
  [' with other names', (board) => board.anonymize()],
])('on a board%s', (_, rename) => {
  test.each(Object.entries(CASES))('%s', async (_name, [spoil, expected]) => {
    const { findings } = await auditOf(rename(spoil(new YoungBoard())));
    expect(findings.map(brief)).toEqual(expected);
  });
});

test('dangling rows make one finding for each kind of missing thing', async () => {
  const board = new YoungBoard().give(66, 'Chat', 'ROLE_FORUM_STANDARD').join(66, 'ann', 'ben').join('Friends', 500);
  board.give('Friends', 77, 'ROLE_FORUM_STANDARD').give('ben', 78, { f_read: 1 });
  board.give('Friends', 'Chat', 88).give('ben', 'Chat', { 99: 1 });
  board.tables.acl_users.push({ ...board.tables.acl_users[0], user_id: 501 });
  board.tables.acl_roles_data.push({ role_id: 89, auth_option_id: 1, auth_setting: 1 });
  const { findings } = await auditOf(board);
  expect(findings.map(({ severity, message }) => `${severity} ${message}`).sort()).toEqual([
    'SEVERITY_INFO 1 row of acl_roles_data names role 89, which does not exist.',
    'SEVERITY_INFO 1 row of acl_users names option 99, which does not exist.',
    'SEVERITY_INFO 2 rows of acl_groups and acl_users name forums 77 and 78, which do not exist.',
    'SEVERITY_INFO 2 rows of acl_users and user_group name users 500 and 501, which do not exist.',
    'SEVERITY_INFO 3 rows of acl_groups and user_group name group 66, which does not exist.',
    'SEVERITY_WARNING 1 row of acl_groups names role 88, which does not exist.',
  ]);
  expect(findings[0]).toMatchObject({ groupIds: [GROUPS.Friends], forumIds: [FORUM.Chat], users: { count: 1 } });
});

test('forums that are their own ancestors, or have no parent, are audited too', async () => {
  const board = new YoungBoard().give('BOTS', 'Private', 'ROLE_FORUM_READONLY');
  for (const [i, parent] of [FORUM.Private, 55, FORUM.Category].entries()) board.tables.forums[i].parent_id = parent;
  expect((await auditOf(board)).findings.map(brief)).toContain('error bots-read-more: f_read in 3 for 3');
  expect((await pdp.getMatrix({ option: 'f_read' })).rows.map((row) => row.forumId).sort()).toEqual([1, 2, 3]);
});

test('a bot that is switched off opens nothing', async () => {
  await database.query(
    `CREATE TABLE phpbb_bots (user_id INT, bot_active INT); INSERT phpbb_bots VALUES (${USER.crawler}, 0)`,
  );
  const { findings } = await auditOf(new YoungBoard().give('BOTS', 'Private', 'ROLE_FORUM_READONLY'));
  await database.query('DROP TABLE phpbb_bots');
  expect(findings).toEqual([]);
});

const leaky = () => new YoungBoard().give('BOTS', 'Private', 'ROLE_FORUM_READONLY').join('NEWLY_REGISTERED', 'mod');

test('an account with only the columns that decisions need can audit', async () => {
  const account = `few_${database.database}`;
  const columns = { groups: '(group_id, group_name, group_skip_auth)', forums: '(forum_id, forum_name, parent_id)' };
  await database.query(`CREATE USER ${account}@localhost IDENTIFIED BY 'x'`);
  for (const table of Object.keys(leaky().tables)) {
    await database.query(`GRANT SELECT ${columns[table] ?? ''} ON phpbb_${table} TO ${account}@localhost`);
  }
  const expected = await auditOf(leaky());
  const restricted = await engine({ mysqlUrl: database.urlAs(`${account}:x`), watch: false });
  expect(await restricted.audit()).toEqual(expected);
});

describe('silencing', () => {
  test('an id outlasts changes of membership, but not a wider leak', async () => {
    const ids = (await auditOf(leaky())).findings.map((finding) => finding.id);
    expect(await auditOf(leaky().join('NEWLY_REGISTERED', 'admin'), { silence: ids })).toEqual({
      findings: [],
      ...{ omittedCount: 0, silencedCount: 2, unusedSilence: [] },
    });
    const wider = await auditOf(leaky().clear('GUESTS', 'Chat'), { silence: ids });
    expect(wider.findings.map(brief)).toEqual(['error bots-read-more: f_read in 2,3 for 3']);
    expect(wider.unusedSilence).toEqual([ids[0]]);
  });

  test("accepting one user's own settings does not accept another's", async () => {
    const board = () => new YoungBoard().give('ben', 'Private', { f_read: 1 });
    const silence = (await auditOf(board())).findings.map((finding) => finding.id);
    const { findings } = await auditOf(board().give('newbie', 'Private', { f_read: 1 }), { silence });
    expect(findings.map(brief)).toEqual(['warning hidden-but-readable: f_list,f_read in 3 for 6,7']);
  });

  test.each(SAVED_FORMS)('a file of them is read as %s', (_, save) => {
    const file = scratchFile('accepted.txt', save('# Accepted\n dangling-row \nbroad-power/0123456789 # why\n'));
    expect(readSilences([], [file])).toEqual(['dangling-row', 'broad-power/0123456789']);
  });

  test('a slip is refused', async () => {
    await expect(pdp.audit({ silence: ['broad-powers'] })).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    const file = scratchFile('accepted.txt', 'dangling-row\nbroad-power/123\n');
    const { code, stderr } = await cli(['audit', '--silence-file', file, '--mysql-url', database.url]);
    expect([code, stderr]).toEqual([2, expect.stringContaining(`${file}:2: "broad-power/123" is neither`)]);
  });
});

test('the command finds the same in a database, on a server and in an export', async () => {
  await database.replaceRows(leaky().tables);
  const file = join(scratchFolder(), 'board.json');
  await cli(['export', file, '--mysql-url', database.url]);
  const server = await startServer(['--mysql-url', database.url]);

  const direct = await cli(['audit', '--json', '--mysql-url', database.url]);
  expect(direct.code).toBe(1);
  const { findings } = JSON.parse(direct.stdout);
  expect(findings).toMatchObject([
    { rule: 'bots-read-more', severity: 'error', users: { count: 1, sample: [{ userId: 3, name: 'crawler' }] } },
    { rule: 'never-cancels-staff', severity: 'warning', groupIds: [GROUPS.NEWLY_REGISTERED] },
  ]);
  expect(await server.cli('audit', '--json')).toEqual(direct);
  expect(await cli(['audit', '--json', '--board', file])).toEqual(direct);

  const silenced = await server.cli('audit', '--silence', findings[0].id);
  expect(silenced.stdout.split('\n')).toEqual([
    `warning: ${findings[1].id}`,
    '  A NEVER on the group "Newly registered users" takes f_noapprove and u_sendpm globally and in "Chat" from 1 staff member.',
    '  Affects: mod',
    '  Fix: Use No instead of NEVER for "Newly registered users", or take the staff out of that group.',
    '',
    '0 errors, 1 warning, 0 for information; 1 silenced.',
    '',
  ]);
  expect((await server.cli('audit', '--silence', findings[0].id, '--silence', 'never-cancels-staff')).code).toBe(0);
});

test('calls past the queue are refused, and the queue then empties', async () => {
  const outcomes = await Promise.allSettled(Array.from({ length: 35 }, () => pdp.audit()));
  expect(outcomes.map(({ reason }) => reason?.code)).toEqual([
    ...Array(33),
    'RESOURCE_EXHAUSTED',
    'RESOURCE_EXHAUSTED',
  ]);
  await expect(pdp.audit()).resolves.toMatchObject({ omittedCount: 0 });
});

test('users who were read while the rules changed are read again, but not for ever', async () => {
  let version = 0;
  const editions = Array.from({ length: 20 }, (_, number) => ({ rules: `rules ${number}` }));
  const cache = { currentRules: async () => editions[version] };
  const changingUntil = (last) => async (edition) => {
    version = Math.min(version + 1, last);
    return [edition.rules, `users ${version}`];
  };
  expect(await withSteadyRules({ cache }, changingUntil(2))).toEqual(['rules 2', 'users 2']);
  await expect(withSteadyRules({ cache }, changingUntil(Infinity))).rejects.toMatchObject({ code: 'UNAVAILABLE' });
});

describe('the matrix', () => {
  beforeAll(() => database.replaceRows(new YoungBoard().give('Muted', 'Chat', 'ROLE_FORUM_NOACCESS').tables));

  const cellsOf = async (option) =>
    (await pdp.getMatrix({ option })).rows.map((row) => [row.forumId, row.depth, row.yesGroupIds, row.neverGroupIds]);

  test('has a row for each scope of the option', async () => {
    expect(await cellsOf('f_noapprove')).toEqual([
      [1, 0, [], []],
      [2, 1, [2], [7]],
      [3, 1, [9], []],
    ]);
    expect(await cellsOf('u_sendpm')).toEqual([[0, 0, [2], [7]]]);
    expect((await cellsOf('m_edit')).map(([forumId]) => forumId)).toEqual([0, 1, 2, 3]);
    expect((await cellsOf('f_'))[1]).toEqual([2, 1, [1, 2, 6], []]);
  });

  test('explains a cell', async () => {
    const { allowed, steps } = await pdp.explainGroup({ groupId: 7, option: 'f_noapprove', forumId: FORUM.Chat });
    expect(allowed).toBe(false);
    expect(steps).toMatchObject([{ roleName: 'ROLE_FORUM_NEW_MEMBER', setting: 'SETTING_NEVER', decided: true }]);
  });

  test.each([
    ['getMatrix', { option: 'f_raed' }, 'there is no option "f_raed"'],
    ['explainGroup', { groupId: 66, option: 'f_read' }, 'there is no group 66'],
    ['getHolders', { forumId: 77, options: ['f_read'] }, 'there is no forum 77'],
  ])('%s refuses what the board lacks', (method, request, message) =>
    expect(pdp[method](request)).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
      message: expect.stringContaining(message),
    }),
  );
});
