const { EDGE_BOARD, createBoard, manyUsers } = require('../harness/boards/boards');
const { startDatabase } = require('../harness/servers/database');
const { collect, engine } = require('../harness/product/pdp');
const { QUERY_LOG, queriesDuring } = require('../harness/servers/query-log');
const { MEMBER } = require('../harness/product/reader-checks');

let board, pdp;
beforeEach(async () => {
  const { port } = await startDatabase([...QUERY_LOG, '--max-allowed-packet=16K']);
  board = await createBoard(EDGE_BOARD + manyUsers(100, 8000, 1), { port });
  pdp = await engine({ mysqlUrl: board.url, watch: false });
});

/** The statements that read groups' grants, which on a big board are the dear ones. */
async function scansDuring(work) {
  const logged = await queriesDuring(board, 'reader', work);
  return logged.filter(({ argument }) => argument.includes('acl_groups')).length;
}

test('an explanation reads the user and the rules once, together', async () => {
  const question = { option: 'f_read', forumId: 2 };
  expect(await scansDuring(() => pdp.explain({ ...question, userId: MEMBER }))).toBe(1);
  expect(await scansDuring(() => pdp.explainGroup({ ...question, groupId: 1 }))).toBe(1);
});

test('a list of all users confirms the rules at its start and once a range, in however many pieces that comes', async () => {
  // The edge board's user with the largest possible id is alone in the second.
  const ranges = 2;
  const list = () => collect(pdp.getRawData({ options: ['f_read'], forumIds: [2] }));
  expect(await scansDuring(list)).toBe(1 + ranges);
});
