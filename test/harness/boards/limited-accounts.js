const { accountWith } = require('../servers/accounts');
const { EDGE_BOARD, createBoard, manyUsers } = require('./boards');
const { collect } = require('../product/pdp');

const createBusyBoard = () => createBoard(EDGE_BOARD + manyUsers(100, 2000, 1));

function limitedAccount(board, limit) {
  const grants = 'GRANT SELECT, INSERT, UPDATE, DELETE ON forum.* TO pdp';
  return accountWith(board, grants, { limits: `WITH MAX_USER_CONNECTIONS ${limit}` });
}

async function heldBy(board, { name }) {
  return (await board.query('SELECT id FROM information_schema.processlist WHERE user = ?', [name])).length;
}

function mixedCalls(pdp) {
  const settings = [{ option: 'f_post', setting: 'SETTING_YES' }];
  const kinds = [
    async (i) => expect(await pdp.isAllowed({ userId: 100 + i, option: 'f_read', forumId: 2 })).toBe(true),
    async () => expect(await collect(pdp.getList({ options: ['f_read'] }))).not.toEqual([]),
    async (i) => expect((await pdp.explain({ userId: 200 + i, option: 'f_read', forumId: 2 })).allowed).toBe(true),
    async () => expect((await pdp.describe()).forums).toHaveLength(3),
    (i) => pdp.setPermissions({ holderKind: 'HOLDER_KIND_USER', holderIds: [300 + i], forumIds: [2], settings }),
  ];
  return Promise.all(Array.from({ length: 40 }, (_, i) => kinds[i % kinds.length](i)));
}

module.exports = { createBusyBoard, heldBy, limitedAccount, mixedCalls };
