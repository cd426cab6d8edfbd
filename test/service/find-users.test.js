const { createBoard, manyUsers } = require('../harness/boards/boards');
const { scratchFile } = require('../harness/boards/saved-forms');
const { cli, engine } = require('../harness/product/pdp');

// As in phpBB, names are escaped for HTML, and username_clean has look-alikes swapped.
const NAMES = `
  INSERT INTO phpbb_users (user_id, username, username_clean, user_permissions) VALUES
    (2, 'Ann', 'ann', ''), (3, 'annie', 'annie', ''), (4, 'Joanna', 'joanna', ''), (5, 'a_b', 'a_b', ''),
    (6, 'a%b', 'a%b', ''), (7, 'a|b', 'a丨b', ''), (8, 'a\\\\b', 'a\\\\b', ''), (9, 'O''Neil', 'oʹneil', ''),
    (10, 'Иван', 'ᴎʙaʜ', ''), (11, 'ΟΔΥΣΣΕΥΣ', 'oδyσσεyσ', ''), (12, 'R&amp;B', 'r&amp;b', ''),
    (13, '&#128512; Joy', '&#128512; joy', ''), (14, 'Straße', 'strasse', ''),
    (15, '[CLAN] Rook', '[clan] rook', ''), (16, 'Søren Müller', 'søren müller', '');
  ${manyUsers(1000, 9999, 2)}`;

const idsFound = async (pdp, request) => (await pdp.findUsers(request)).users.map((user) => user.userId);

describe.each([
  ['a database', {}, false],
  ['a database with binary columns', { binaryNames: true }, false],
  ['a file', {}, true],
])('users by a part of their names, in %s', (_name, options, isExported) => {
  let pdp;
  beforeAll(async () => {
    const { url } = await createBoard(NAMES, options);
    const exported = async () => scratchFile('board.json', (await cli(['export', '--mysql-url', url])).stdout);
    pdp = await engine(isExported ? { boardFile: await exported() } : { mysqlUrl: url, watch: false });
  });

  test.each([
    ['AN', [2, 3]],
    ['annie', [3]],
    ['annies', []],
    ['a_', [5]],
    ['a%', [6]],
    ['%', []],
    ['_', []],
    ['a|', [7]],
    ['a\\', [8]],
    ["o'n", [9]],
    ['ив', [10]],
    ['οδυσ', [11]],
    ['r&', [12]],
    ['😀', [13]],
    ['STRAß', [14]],
  ])('%s', async (namePrefix, ids) => expect(await idsFound(pdp, { namePrefix })).toEqual(ids));

  test.each([
    ['rook', [15]],
    ['ANNA', [4]],
    ['muller', [16]],
    ['oren mü', [16]],
    ['Jóy', [13]],
    ['rasse', [14]],
    ['ВА', [10]],
    ['&b', [12]],
    ['amp', []],
    ['%', [6]],
    ['😀', [13]],
  ])('anywhere: %s', async (namePart, ids) => expect(await idsFound(pdp, { namePart })).toEqual(ids));

  test('those that start with the part come first', async () => {
    expect(await idsFound(pdp, { namePart: 'an', prefixLimit: 2 })).toEqual([2, 3]);
  });

  test('up to a limit', async () => {
    expect(await idsFound(pdp, { namePrefix: 'many' })).toHaveLength(10);
    expect(await idsFound(pdp, { namePrefix: 'many2', prefixLimit: 2, userIds: [4] })).toEqual([4, 2000, 2001]);
    expect(await idsFound(pdp, { namePrefix: 'many2', prefixLimit: 10_000 })).toHaveLength(1000);
    for (const request of [{ namePrefix: 'a', prefixLimit: 10_001 }, { namePrefix: 'a'.repeat(256) }]) {
      await expect(pdp.findUsers(request)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    }
  });
});

test('the start of a plain name is looked up in the index', async () => {
  const board = await createBoard(NAMES);
  const { findUsersByPrefix } = require('../../dist/board/mysql/queries/lookup-queries');
  const plans = [];
  async function query(sql) {
    plans.push(...(await board.pool.query(`EXPLAIN ${sql}`))[0]);
    return [];
  }
  for (const prefix of ['many9', 'nobody_1']) await findUsersByPrefix({ query }, { users: 'phpbb_users' }, prefix, 10);
  expect(plans).toMatchObject(Array(2).fill({ type: 'range', key: 'username_clean' }));
});
