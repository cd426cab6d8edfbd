const { mysqlRowSource } = require('../../dist/board/mysql/mysql-row-source');
const { MysqlPool } = require('../../dist/board/mysql/connection/pool');
const { parseMysqlUrl } = require('../../dist/board/mysql/connection/settings');
const { EDGE_BOARD, createBoard } = require('../harness/boards/boards');
const { onCleanup } = require('../harness/cleanup');
const { startMariadb } = require('../harness/servers/mariadb');
const { engine } = require('../harness/product/pdp');
const { startProxy } = require('../harness/servers/proxy');
const { seededRandom } = require('../harness/random');

const READERS = 1;
const F_READ = 2;
const LONG_LIST = `INSERT INTO phpbb_acl_groups SELECT ${READERS}, seq, ${F_READ}, 0, 1 FROM seq_1000_to_4000`;

/** Each is given a number from 1 to 12. Between them they fill and empty every table, and every group's grants. */
const EDITS = [
  (n) => `INSERT INTO phpbb_acl_groups VALUES (${n}, 2, ${F_READ}, 0, 1), (${n}, 2, ${F_READ}, 0, 1)`,
  (n) => `INSERT INTO phpbb_acl_groups VALUES (${n}, 0, 0, ${n}, -1)`,
  (n) => `DELETE FROM phpbb_acl_groups WHERE group_id = ${n} AND group_id <> ${READERS}`,
  (n) => `UPDATE phpbb_acl_groups SET group_id = ${n} WHERE group_id = ${n + 1}`,
  (n) => `UPDATE phpbb_acl_groups SET auth_setting = 1 - auth_setting WHERE forum_id = ${1000 + n}`,
  (n) => `REPLACE INTO phpbb_acl_roles_data VALUES (${n}, ${F_READ}, ${n % 2})`,
  (n) => `DELETE FROM phpbb_acl_roles_data WHERE role_id >= ${n - 4}`,
  (n) => `UPDATE phpbb_acl_options SET auth_option = CONCAT(auth_option, 'é') WHERE auth_option_id = ${n}`,
  (n) => `REPLACE INTO phpbb_groups (group_id, group_skip_auth) VALUES (${n}, ${n % 2})`,
  (n) => `DELETE FROM phpbb_groups WHERE group_id >= ${n - 4}`,
  (n) => `REPLACE INTO phpbb_forums (forum_id) VALUES (${n})`,
  (n) => `DELETE FROM phpbb_forums WHERE forum_id >= ${n - 4}`,
];

async function boardAndSource(serverFlags) {
  const board = await createBoard(
    EDGE_BOARD + LONG_LIST,
    serverFlags && { port: (await startMariadb(serverFlags)).port },
  );
  const pool = new MysqlPool({ ...parseMysqlUrl(board.url), tablePrefix: board.prefix }, 20_000);
  onCleanup(() => pool.close());
  const source = mysqlRowSource(pool);
  return {
    board,
    source,
    readAll: async () => (await source.readUsersAndRules([])).rules,
    readVersion: async () => (await source.readUsersAndChecksums([])).checksums,
  };
}

function inAnyOrder({ fingerprint, options, roleSettings, groups, groupGrants, forumIds }) {
  const tables = [options, roleSettings, groups, [...groupGrants.values()].flat(), forumIds];
  return [fingerprint, ...tables.map((rows) => rows.map((row) => JSON.stringify(row)).sort())];
}

test.each([
  ['an ordinary server', undefined],
  ['a server that cuts long values short', ['--max-allowed-packet=24K']],
])('on %s, rules that are kept up part by part are those that a whole read gives', async (_, serverFlags) => {
  const { board, source, readAll, readVersion } = await boardAndSource(serverFlags);
  const random = seededRandom(1, 'edits');
  let known = await readAll();
  let updates = 0;
  for (let round = 0; round < 60; round++) {
    do await board.query(random.pick(EDITS)(Math.ceil(random.between(0, 12))));
    while (random.chance(0.5));
    const version = await readVersion();
    if (version.fingerprint === known.fingerprint) continue;
    known = await source.updateRules(known, version);
    expect(inAnyOrder(known)).toEqual(inAnyOrder(await readAll()));
    updates++;
  }
  expect(updates).toBeGreaterThan(30);
});

test.each([
  [
    "a group's grants",
    'INSERT INTO phpbb_acl_groups VALUES (2, 7, 3, 0, 1)',
    'DELETE FROM phpbb_acl_groups WHERE group_id = 2',
  ],
  [
    'a role',
    'INSERT INTO phpbb_acl_roles_data VALUES (99, 3, 1)',
    'INSERT INTO phpbb_acl_roles_data VALUES (99, 4, 0)',
  ],
])('a change to %s that is overtaken by another gives no mixture of the two', async (_, first, second) => {
  const { board, source, readAll, readVersion } = await boardAndSource();
  const known = await readAll();
  await board.query(first);
  const version = await readVersion();
  await board.query(second);
  expect(await source.updateRules(known, version)).toBeUndefined();
});

test("a change to one group's grants has those alone read again", async () => {
  const board = await createBoard(EDGE_BOARD + LONG_LIST);
  await board.query(
    `INSERT INTO phpbb_groups (group_id) VALUES (900);
     INSERT INTO phpbb_users (user_id, username_clean, user_permissions) VALUES (900, 'newcomer', '');
     INSERT INTO phpbb_user_group VALUES (900, 900, 0, 0)`,
  );
  const proxy = await startProxy(board.port);
  const pdp = await engine({ mysqlUrl: board.urlVia(proxy), maxLagMs: 600_000 });
  const mayRead = () => pdp.isAllowed({ userId: 900, option: 'f_read', forumId: 2 });
  expect(await mayRead()).toBe(false);

  const sent = [];
  proxy.holdReplies((request) => void sent.push(request));
  await board.query(`INSERT INTO phpbb_acl_groups VALUES (900, 2, ${F_READ}, 0, 1)`);
  await pdp.invalidate({});
  expect(await mayRead()).toBe(true);
  const readsOfGrants = sent.filter((request) => request.includes("GROUP_CONCAT(group_id, ','"));
  expect(readsOfGrants).toEqual([expect.stringContaining('WHERE group_id IN (900)')]);
  expect(readsOfGrants[0]).not.toContain('UNION');
});
