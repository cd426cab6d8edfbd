const { compileRules } = require('../../dist/rules/permissions/rules');
const { UserTable } = require('../../dist/cache/user-table');
const { EDGE_BOARD, createBoard, manyUsers } = require('../harness/boards/boards');
const { engine } = require('../harness/product/pdp');
const { eventually } = require('../harness/processes');
const { startProxy } = require('../harness/servers/proxy');

const RANGES = [100_000, 200_000, 300_000];
const READERS = 1;
const readCheck = (userId) => ({ userId, option: 'f_read', forumId: 2 });

/** An engine on a board with users in three surveys' ranges of ids, and the statements that it sends. */
async function watchedEngine() {
  const board = await createBoard(EDGE_BOARD + RANGES.map((first) => manyUsers(first, first + 999, READERS)).join(''));
  const proxy = await startProxy(board.port);
  const pdp = await engine({ mysqlUrl: board.urlVia(proxy), maxLagMs: 600_000, mysqlTimeoutMs: 20_000 });
  const sent = [];
  proxy.holdReplies((request) => void sent.push(request));
  return { pdp, sent };
}

test('batches of new users get every range surveyed, and then no longer confirm the rules', async () => {
  const { pdp, sent } = await watchedEngine();
  let offset = 0;
  await eventually(async () => {
    sent.length = 0;
    offset++;
    const { results } = await pdp.batchCheck({ checks: RANGES.map((first) => readCheck(first + offset)) });
    expect(results.map((result) => result.allowed)).toEqual([true, true, true]);
    expect(sent.filter((request) => request.includes('phpbb_acl_groups'))).toEqual([]);
  }, 10_000);
});

test('a user is read ahead for some rounds after a use, unless that use came after a long absence', () => {
  const rules = compileRules({ options: [], roleSettings: [], groups: [], groupGrants: new Map(), forumIds: [] });
  const users = new UserTable(rules, 1000);
  for (const userId of [7, 8, 9]) users.set({ userId, profile: '', digest: 1, at: 0 });
  users.get(9, 0);
  users.get(8, 5000);
  users.get(7, 60_000);

  const rounds = Array.from({ length: 30 }, () => [...users.takeDue(1)]);
  expect([rounds[0], rounds[10], rounds[29]]).toEqual([[8, 9], [8, 9], []]);
  users.get(9, 0);
  expect([...users.takeDue(1)]).toEqual([9]);
});
