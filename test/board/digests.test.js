const { digestOf, sumOf } = require('../../dist/board/sources/digests');
const { MysqlDigests } = require('../../dist/board/mysql/mysql-digests');
const { mysqlRowSource } = require('../../dist/board/mysql/mysql-row-source');
const { mysqlViews } = require('../../dist/board/mysql/snapshots/mysql-views');
const { MysqlPool } = require('../../dist/board/mysql/connection/pool');
const { parseMysqlUrl } = require('../../dist/board/mysql/connection/settings');
const { idsIn } = require('../../dist/support/collections/blocks');
const { EDGE_BOARD, createBoard, generatedBoard, manyUsers } = require('../harness/boards/boards');
const { onCleanup } = require('../harness/cleanup');
const { startDatabase } = require('../harness/servers/database');

const LONG_LISTS = `${EDGE_BOARD}${manyUsers(1001, 1500, 1)}
  INSERT INTO phpbb_acl_users SELECT 1001 + seq % 500, seq, 3, 0, 1 FROM seq_1000_to_4000;
  INSERT INTO phpbb_acl_groups SELECT 1, seq, 3, 0, 1 FROM seq_1000_to_4000`;

test.each([
  ['edge', EDGE_BOARD],
  ['tangled-1', generatedBoard('tangled-1').sql],
  ['a server that cuts long values short', LONG_LISTS, ['--max-allowed-packet=24K']],
])('on %s, MySQL and we get the same digests and the same fingerprint, however they are read', async (...row) => {
  const [, sql, serverFlags] = row;
  const board = await createBoard(sql, serverFlags && { port: (await startDatabase(serverFlags)).port });
  const pool = new MysqlPool({ ...parseMysqlUrl(board.url), tablePrefix: board.prefix }, 20_000);
  onCleanup(() => pool.close());
  const [rows, digests] = [mysqlRowSource(pool), new MysqlDigests(pool, 'bulk')];
  const ids = (await board.query('SELECT user_id FROM phpbb_users ORDER BY user_id')).map((row) => row.user_id);

  const { users, rules } = await rows.readUsersAndRules(ids);
  expect(await rows.readUsersAndFingerprint(ids)).toEqual({ users, fingerprint: rules.fingerprint });
  expect(await mysqlViews(pool).live.readUsers(ids)).toEqual(users);
  const expected = new Map(users.map((user) => [user.id, digestOf(user)]));
  expect(new Set(expected.values()).size).toBe(ids.length);
  expect([...(await digests.ofUsers(ids))]).toEqual(ids.map((id) => expected.get(id)));
  expect(await digests.ofRules()).toBe(rules.fingerprint);

  const sums = await digests.ofBlocks();
  expect(ids.filter((id) => !sums.has(id >>> 8))).toEqual([]);
  for (const [block, sum] of sums) expect(sumOf(await digests.ofUsers(idsIn(block)))).toBe(sum);
});

test("no two users who swap groups leave their block's sum as it was", () => {
  const member = (id, groupId) =>
    digestOf({ id, founder: false, memberships: [{ groupId, leader: false, pending: false }], grants: [] });
  const unnoticed = [];
  for (let first = 256; first < 320; first++) {
    for (let second = first + 1; second < 320; second++) {
      for (let group = 3; group < 12; group++) {
        const [before, after] = [member(first, 2) + member(second, group), member(first, group) + member(second, 2)];
        if (before >>> 0 === after >>> 0) unnoticed.push([first, second, group]);
      }
    }
  }
  expect(unnoticed).toEqual([]);
});
