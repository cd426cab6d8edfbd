const { createBoard } = require('../../harness/boards/boards');
const { collect, engine } = require('../../harness/product/pdp');
const { FORUM, GROUPS, USER, YoungBoard } = require('../../harness/boards/young-board');

let database;
let pdp;

beforeAll(async () => {
  database = await createBoard();
  pdp = await engine({ mysqlUrl: database.url, watch: false });
});

/** With a NEVER, own settings, a pending member, and a leader whom the group's permissions pass by. */
function tangledTables() {
  const board = new YoungBoard().give('Muted', 'Chat', { f_post: 0 }).give('ben', 'Private', { f_read: 0 });
  const { tables } = board.apply('Friends', 'ben').join('Muted', 'ann').apply('Friends', 'mod');
  tables.user_group.at(-1).group_leader = 1;
  for (const group of tables.groups) group.group_skip_auth = Number(group.group_id === GROUPS.Friends);
  return tables;
}

async function held(userId) {
  await pdp.invalidate();
  return (await collect(pdp.getList({ userIds: [userId] }))).map(({ option, forumId }) => `${option} ${forumId}`);
}

async function carryOut({ userId, groupId, remove }) {
  const rows = `WHERE user_id = ${userId} AND group_id = ${groupId}`;
  if (remove) return database.query(`DELETE FROM phpbb_user_group ${rows}`);
  const { affectedRows } = await database.query(`UPDATE phpbb_user_group SET user_pending = 0 ${rows}`);
  if (affectedRows > 0) return;
  await database.query(
    `INSERT INTO phpbb_user_group (user_id, group_id, user_pending) VALUES (${userId}, ${groupId}, 0)`,
  );
}

test('a preview is what the database answers once the change is made', async () => {
  await database.replaceRows(tangledTables());
  const seen = { gained: 0, lost: 0 };
  for (const remove of [false, true]) {
    for (const userId of [USER.Anonymous, USER.admin, USER.mod, USER.ben]) {
      for (const groupId of Object.values(GROUPS).toReversed()) {
        const change = { userId, groupId, remove };
        const before = await held(userId);
        const { effect } = await pdp.previewMembership(change);
        await carryOut(change);
        const after = await held(userId);

        const cells = (side) =>
          effect.changes.filter((one) => one[side].length > 0).map(({ option, forumId }) => `${option} ${forumId}`);
        expect({ change, gained: cells('gained').sort(), lost: cells('lost').sort() }).toEqual({
          change,
          gained: after.filter((cell) => !before.includes(cell)).sort(),
          lost: before.filter((cell) => !after.includes(cell)).sort(),
        });
        for (const side of ['gained', 'lost']) seen[side] += cells(side).length;
      }
    }
  }
  expect(Math.min(seen.gained, seen.lost)).toBeGreaterThan(20);
});

test('it names the user and the forum, and changes nothing', async () => {
  await database.replaceRows(tangledTables());
  const before = await database.dump();
  const { effect } = await pdp.previewMembership({ userId: USER.ben, groupId: GROUPS.Muted });
  expect(effect).toMatchObject({
    userCount: 1,
    changes: [{ option: 'f_post', forumId: FORUM.Chat, forumName: 'Chat', lost: [{ name: 'ben' }] }],
  });
  expect(await database.dump()).toEqual(before);
});

test.each([
  [{ userId: 99, groupId: GROUPS.Muted }, 'there is no user 99'],
  [{ userId: USER.ben, groupId: 66 }, 'there is no group 66'],
])('%j is refused', (request, message) =>
  expect(pdp.previewMembership(request)).rejects.toMatchObject({
    code: 'INVALID_ARGUMENT',
    message: expect.stringContaining(message),
  }),
);

describe('on a board of many forums', () => {
  const FORUMS = Array.from({ length: 600 }, (_, i) => 1000 + i);
  const keyOf = ({ option, forumId }) => `${option} ${forumId}`;
  beforeAll(async () => {
    const board = new YoungBoard().give('Muted', 'Chat', { f_post: 0 }).give('Muted', 'Private', 'ROLE_MOD_FULL');
    for (const id of FORUMS) board.give('Muted', id, 'ROLE_FORUM_STANDARD');
    await database.replaceRows(board.tables);
    await database.query('INSERT INTO phpbb_forums (forum_id) SELECT seq FROM seq_1000_to_1599');
  });

  test('a preview for one user is complete', async () => {
    const { effect } = await pdp.previewMembership({ userId: USER.ben, groupId: GROUPS.Muted });
    expect([effect.changeCount > 1000, effect.changes.length]).toEqual([true, effect.changeCount]);
  });

  test('any other keeps losses and staff powers first, and its pages give the rest', async () => {
    const settings = [
      ['f_post', 'NEVER'],
      ['f_read', 'YES'],
      ['m_edit', 'YES'],
    ].map(([option, value]) => ({ option, setting: `SETTING_${value}` }));
    const setPermissions = {
      holderKind: 'HOLDER_KIND_GROUP',
      holderIds: [GROUPS.REGISTERED],
      forumIds: [...FORUMS, FORUM.Chat],
      settings,
    };
    const pageAt = async (page) => (await pdp.previewChange({ setPermissions, page })).effect;
    const [first, second, third] = [await pageAt({}), await pageAt({ skip: 1000 }), await pageAt({ skip: 2000 })];
    expect(first.changes.slice(0, 3).map((change) => [change.option, change.lostCount > 0])).toEqual([
      ['f_post', true],
      ['m_', false],
      ['m_edit', false],
    ]);
    expect(new Set([first, second, third].flatMap(({ changes }) => changes.map(keyOf))).size).toBe(first.changeCount);
    expect((await pageAt({ option: 'f_post', forumId: FORUM.Chat })).changes).toEqual([first.changes[0]]);
  });
});
