const { action, createActionBoard } = require('../harness/boards/actions');
const { boardFile, readBoardText } = require('../harness/boards/boards');
const { scratchFile } = require('../harness/boards/saved-forms');
const { item, visitorOf } = require('../harness/boards/visitors');
const { cli, collect, engine } = require('../harness/product/pdp');

const { visitors, variants } = JSON.parse(readBoardText('actions/actions.json'));
const [PLAIN] = variants;
const KINDS = ['POST', 'REPLY', 'EDIT', 'DELETE', 'SOFT_DELETE'];
/** The forum with a password, its topic and its posts. A user who is asked about by id has not entered it. */
const BEHIND_PASSWORD = { POST: [5], REPLY: [20], EDIT: [37, 38], DELETE: [37, 38], SOFT_DELETE: [37, 38] };

async function expectRecorded(pdp, variant, by) {
  const recorded = KINDS.flatMap((kind) =>
    Object.entries(variant[kind]).map(([id, answers]) => ({ kind, id: Number(id), needsApproval: [], ...answers })),
  );
  const actions = recorded.map(({ kind, id }) => action(kind, id));
  for (const user of variant.users) {
    const viewer = by === 'id' ? { userId: user } : { visitor: visitorOf(visitors[user]) };
    const { results, viewerId } = await pdp.canDo({ ...viewer, actions });
    const wrong = recorded.filter(({ kind, id, allowed, needsApproval }, i) => {
      const isAllowed = allowed.includes(user) && !(by === 'id' && BEHIND_PASSWORD[kind].includes(id));
      const hasReason = results[i].reason !== 'REASON_UNSPECIFIED';
      return (
        results[i].allowed !== isAllowed ||
        hasReason === isAllowed ||
        results[i].needsApproval !== (isAllowed && needsApproval.includes(user))
      );
    });
    expect({ viewerId, wrong }).toEqual({ viewerId: user, wrong: [] });
  }
}

describe.each(variants)('$name', (variant) => {
  let board;
  beforeAll(async () => {
    board = await createActionBoard(variant.sql);
  });

  test.each(['request', 'id'])('users given by %s may do what phpBB let them', async (by) => {
    await expectRecorded(await engine({ mysqlUrl: board.url }), variant, by);
  });

  test('and so on an export with content', async () => {
    const { stdout, stderr } = await cli(['export', '--content', '--mysql-url', board.url]);
    expect([JSON.parse(stdout).version, stderr]).toEqual([3, '']);
    await expectRecorded(await engine({ boardFile: scratchFile('board.json', stdout) }), variant, 'id');
  });
});

describe('a stored board file', () => {
  const open = (version) => engine({ boardFile: boardFile(`actions/board.v${version}.json`) });

  test.each([2, 3])('of version %i opens whole', async (version) => {
    const [stored, live] = [await open(version), await engine({ mysqlUrl: (await createActionBoard()).url })];
    expect(await stored.describe()).toEqual(await live.describe());
    expect(await collect(stored.getRawData({}))).toEqual(await collect(live.getRawData({})));
    const ids = Array.from({ length: 60 }, (_, i) => i + 1);
    const items = ['forum', 'topic', 'post'].flatMap((kind) => ids.map((id) => item(kind, id)));
    for (const userId of PLAIN.users) {
      expect(await stored.canView({ userId, items })).toEqual(await live.canView({ userId, items }));
    }
  });

  test('of version 3 answers CanDo', async () => expectRecorded(await open(3), PLAIN, 'id'));

  test.each(['edge/board.v1.json', 'actions/board.v2.json'])('%s cannot, and says what to do', async (name) => {
    const pdp = await engine({ boardFile: boardFile(name) });
    await expect(pdp.canDo({ userId: 4, actions: [action('post', 2)] })).rejects.toMatchObject({
      code: 'UNAVAILABLE',
      message: expect.stringMatching(/export the board (again )?with --content/),
    });
  });
});
