const { createBoard, generatedBoard } = require('../../harness/boards/boards');
const { engine } = require('../../harness/product/pdp');
const { YoungBoard } = require('../../harness/boards/young-board');

let database;
let pdp;

beforeAll(async () => {
  database = await createBoard();
  pdp = await engine({ mysqlUrl: database.writerUrl, allowWrites: true, watch: false });
});

/** Such as "group 8: f_read never in 2". */
function brief({ groupId, user, roleId, forumIds, options, setting }) {
  if (setting === 'SETTING_UNSPECIFIED') return `${user.name} leaves group ${groupId}`;
  const holder = user?.name ?? (roleId ? `role ${roleId}` : `group ${groupId}`);
  return `${holder}: ${options} ${setting.slice('SETTING_'.length).toLowerCase()}${roleId ? '' : ` in ${forumIds}`}`;
}

async function carryOut({ groupId, user, roleId, forumIds, options, setting }) {
  if (setting === 'SETTING_UNSPECIFIED') {
    return database.query('DELETE FROM phpbb_user_group WHERE user_id = ? AND group_id = ?', [user.userId, groupId]);
  }
  const settings = options.map((option) => ({ option, setting }));
  if (roleId) {
    const role = (await pdp.describe()).roles.find((one) => one.roleId === roleId);
    const kept = role.settings.filter(({ option }) => option !== role.type && !options.includes(option));
    return pdp.setRole({ roleId, settings: [...kept, ...settings] });
  }
  const holderKind = user ? 'HOLDER_KIND_USER' : 'HOLDER_KIND_GROUP';
  return pdp.setPermissions({ holderKind, holderIds: [user?.userId ?? groupId], forumIds, settings });
}

test('the other way to end hidden-but-readable ends it too', async () => {
  await database.replaceRows(new YoungBoard().join('Muted', 'ben').give('Muted', 'Private', 'Read unlisted').tables);
  const [{ otherFixSteps }] = (await pdp.audit()).findings;
  expect(otherFixSteps.map(brief)).toEqual(['group 8: f_read no in 3']);
  for (const step of otherFixSteps) await carryOut(step);
  expect((await pdp.audit()).findings.map((finding) => finding.rule)).not.toContain('hidden-but-readable');
});

const CASES = {
  'broad-power': [
    [(board) => board.give('GUESTS', 'Chat', { m_edit: 1 }), ['group 1: m_edit no in 2']],
    [(board) => board.give('crawler', 0, { m_ban: 1 }), ['crawler: m_ban no in 0']],
    [(board) => board.join('GLOBAL_MODERATORS', 'crawler'), ['crawler leaves group 4']],
    [
      (board) => board.give('REGISTERED', 'Chat', 'ROLE_MOD_FULL').give('REGISTERED', 0, { a_board: 1 }),
      ['group 2: a_board no in 0', 'group 2: m_edit no in 2'],
    ],
  ],
  'bots-read-more': [
    [(board) => board.give('BOTS', 'Private', 'ROLE_FORUM_READONLY'), ['group 6: f_read no in 3']],
    [(board) => board.give('crawler', 'Private', 'ROLE_FORUM_READONLY'), ['crawler: f_read no in 3']],
    [(board) => board.join('Friends', 'crawler'), ['crawler leaves group 9']],
  ],
  'no-access-blocks-nothing': [
    [
      (board) =>
        board
          .join('Muted', 'ben')
          .give('Muted', 'Chat', 'ROLE_FORUM_NOACCESS')
          .give('Muted', 'Category', 'ROLE_FORUM_NOACCESS'),
      ['group 8: f_list,f_read never in 1,2'],
    ],
    [(board) => board.give('ben', 'Chat', 'ROLE_FORUM_NOACCESS'), ['ben: f_list,f_read never in 2']],
    [
      (board) =>
        board
          .give('REGISTERED', 'Private', 'ROLE_FORUM_NOACCESS')
          .give('NEWLY_REGISTERED', 'Private', 'ROLE_FORUM_READONLY'),
      ['group 7: f_list,f_read no in 3'],
    ],
  ],
  'hidden-but-readable': [
    [(board) => board.join('Muted', 'ben').give('Muted', 'Private', 'Read unlisted'), ['role 6: f_list yes']],
    [(board) => board.give('ben', 'Private', { f_read: 1 }), ['ben: f_list yes in 3']],
    [(board) => board.join('Muted', 'ben').give('Muted', 'Chat', { f_list: 0 }), ['group 8: f_read never in 2']],
    [(board) => board.join('Muted', 'ben').give('Muted', 'Category', { f_list: 0 }), ['group 8: f_read never in 2']],
    [
      (board) => board.clear('REGISTERED', 'Category').give('Friends', 'Category', { f_list: 1 }),
      ['group 2: f_list yes in 1'],
    ],
  ],
  'never-cancels-staff': [
    [(board) => board.join('NEWLY_REGISTERED', 'mod'), ['mod leaves group 7']],
    [
      (board) =>
        board.give('REGISTERED', 'Private', { f_post: 0 }).give('ADMINISTRATORS', 'Private', 'ROLE_FORUM_STANDARD'),
      ['group 2: f_post no in 3'],
    ],
  ],
};

describe.each(Object.entries(CASES))('%s', (rule, cases) => {
  test.each(cases.map(([spoil, steps]) => [steps, spoil]))('%j ends the finding', async (steps, spoil) => {
    await database.replaceRows(spoil(new YoungBoard()).tables);
    const mistakes = async () => (await pdp.audit()).findings.filter(({ severity }) => severity !== 'SEVERITY_INFO');
    const findings = await mistakes();
    expect(findings.map((finding) => [finding.rule, finding.fixSteps.map(brief)])).toEqual([[rule, steps]]);
    for (const step of findings[0].fixSteps) await carryOut(step);
    expect(await mistakes()).toEqual([]);
  });
});

test.each([
  ['no-access-blocks-nothing', (board) => board.give('REGISTERED', 'Private', 'ROLE_FORUM_NOACCESS')],
  ['invisible-forum', (board) => board.clear('Friends', 'Private')],
  ['dangling-row', (board) => board.give('Friends', 77, 'ROLE_FORUM_STANDARD')],
])('%s has no steps where only the owner can choose, or no answer would change', async (rule, spoil) => {
  await database.replaceRows(spoil(new YoungBoard()).tables);
  expect((await pdp.audit()).findings).toMatchObject([{ rule, fixSteps: [] }]);
});

test('a role that no longer exists cannot be edited, so the step is for its holder', async () => {
  const { tables } = new YoungBoard().join('Muted', 'ben').give('Muted', 'Private', 'Read unlisted');
  tables.acl_roles.pop();
  await database.replaceRows(tables);
  const steps = (await pdp.audit()).findings.flatMap((finding) => finding.fixSteps);
  expect(steps.map(brief)).toEqual(['group 8: f_list yes in 3']);
});

test('on a tangled board, audit after audit, the steps leave no finding that has any', async () => {
  await database.replaceRows(await (await createBoard(generatedBoard('tangled-2').sql)).dump());
  const nextSteps = async () => (await pdp.audit()).findings.find(({ fixSteps }) => fixSteps.length > 0)?.fixSteps;
  let rounds = 0;
  for (let steps = await nextSteps(); steps; steps = await nextSteps()) {
    for (const step of steps) await carryOut(step);
    expect(++rounds).toBeLessThan(100);
  }
  expect(rounds).toBeGreaterThan(0);
});
