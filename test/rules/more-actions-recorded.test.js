const { action } = require('../harness/boards/actions');
const { boardFile, readBoardText } = require('../harness/boards/boards');
const { SOURCES, createRecordedBoard } = require('../harness/boards/recorded');
const { item, visitorOf } = require('../harness/boards/visitors');
const { engine } = require('../harness/product/pdp');

const { visitors, variants } = JSON.parse(readBoardText('more-actions/more-actions.json'));
const ACTIONS = ['QUOTE', 'VOTE', 'ATTACH', 'REPORT', 'LOCK', 'UNLOCK', 'MOVE', 'APPROVE', 'SEND_MESSAGE'];
const ITEMS = ['MESSAGE', 'PROFILE'];

function ask(pdp, viewer, kind, keys) {
  const ids = keys.map((key) => key.split('>').map(Number));
  if (ITEMS.includes(kind)) return pdp.canView({ ...viewer, items: ids.map(([id]) => item(kind, id)) });
  return pdp.canDo({ ...viewer, actions: ids.map(([id, toForumId]) => ({ ...action(kind, id), toForumId })) });
}

async function expectRecorded(pdp, variant, user, viewer, kinds = [...ACTIONS, ...ITEMS]) {
  for (const kind of kinds.filter((name) => variant[name])) {
    const recorded = Object.entries(variant[kind]);
    const { results } = await ask(pdp, viewer, kind, Object.keys(variant[kind]));
    const wrong = recorded.filter(([, { allowed, needsApproval = [] }], i) => {
      const hasReason = results[i].reason !== 'REASON_UNSPECIFIED';
      return (
        results[i].allowed !== allowed.includes(user) ||
        hasReason === results[i].allowed ||
        (results[i].needsApproval ?? false) !== needsApproval.includes(user)
      );
    });
    expect({ user, kind, wrong }).toEqual({ user, kind, wrong: [] });
  }
}

describe.each(variants)('$name', (variant) => {
  let board;
  beforeAll(async () => (board = await createRecordedBoard('more-actions', variant.sql)));

  test('visitors may do and see what phpBB let them', async () => {
    const pdp = await SOURCES['a database'](board);
    for (const user of variant.users) await expectRecorded(pdp, variant, user, { visitor: visitorOf(visitors[user]) });
  });

  test.each(Object.keys(SOURCES))('and so may users by id, on %s', async (source) => {
    const pdp = await SOURCES[source](board);
    // An id brings neither a forum's password nor the cookie of a guest's vote.
    const unlocked = (await board.query('SELECT user_id FROM phpbb_forums_access')).map((row) => row.user_id);
    const users = variant.users.filter((user) => !unlocked.includes(user) && user !== 1);
    for (const userId of users) await expectRecorded(pdp, variant, userId, { userId });

    for (const kind of ITEMS) {
      for (const [id, { allowed }] of Object.entries(variant[kind] ?? {})) {
        const { userIds } = await pdp.filterViewers({ item: item(kind, Number(id)), userIds: variant.users });
        expect([kind, id, userIds]).toEqual([kind, id, allowed]);
      }
    }
  });
});

test('a stored board file of version 4 opens whole', async () => {
  const pdp = await engine({ boardFile: boardFile('more-actions/board.v4.json') });
  // Its polls and its one temporary ban have ended since.
  const timeless = [...ACTIONS, ...ITEMS].filter((kind) => kind !== 'VOTE');
  for (const userId of [8, 12, 21]) await expectRecorded(pdp, variants[0], userId, { userId }, timeless);
});
