const { digestOf, sumOf } = require('../../dist/board/digests');
const { MysqlDigests } = require('../../dist/board/mysql/mysql-digests');
const { mysqlRowSource } = require('../../dist/board/mysql/mysql-row-source');
const { MysqlPool } = require('../../dist/board/mysql/connection/pool');
const { parseMysqlUrl } = require('../../dist/board/mysql/connection/settings');
const { EDGE_BOARD, createBoard, generatedBoard, manyUsers } = require('../harness/boards/boards');
const { onCleanup } = require('../harness/cleanup');
const { startMariadb } = require('../harness/servers/mariadb');

const LONG_LISTS = `${EDGE_BOARD}${manyUsers(1001, 1500, 1)}
  INSERT INTO phpbb_acl_users SELECT 1001 + seq % 500, seq, 3, 0, 1 FROM seq_1000_to_4000;
  INSERT INTO phpbb_acl_groups SELECT 1, seq, 3, 0, 1 FROM seq_1000_to_4000`;

test.each([
  ['edge', EDGE_BOARD],
  ['tangled-1', generatedBoard('tangled-1').sql],
  ['a server that cuts long values short', LONG_LISTS, ['--max-allowed-packet=24K']],
])('on %s, MySQL and we get the same digests and the same fingerprint, however they are read', async (...row) => {
  const [, sql, serverFlags] = row;
  const board = await createBoard(sql, serverFlags && { port: (await startMariadb(serverFlags)).port });
  const pool = new MysqlPool({ ...parseMysqlUrl(board.url), tablePrefix: board.prefix }, 20_000);
  onCleanup(() => pool.close());
  const [rows, digests] = [mysqlRowSource(pool), new MysqlDigests(pool, 'bulk')];
  const ids = (await board.query('SELECT user_id FROM phpbb_users')).map((row) => row.user_id);

  const { users, rules } = await rows.readUsersAndRules(ids);
  const version = { fingerprint: rules.fingerprint, sums: rules.sums };
  expect(await rows.readUsersAndVersion(ids)).toEqual({ users, version });
  expect(await rows.readUsers(ids)).toEqual(users);
  const expected = new Map(users.map((user) => [user.id, digestOf(user)]));
  expect(new Set(expected.values()).size).toBe(ids.length);
  expect(await digests.ofUsers(ids)).toEqual(expected);

  expect(await digests.sumOfUsers(ids)).toBe(sumOf(Uint32Array.from(expected.values())));

  const sums = await digests.ofBlocks();
  const survey = await digests.survey([...sums.keys()]);
  expect(survey.rulesFingerprint).toBe(rules.fingerprint);
  for (const [id, digest] of expected) expect(survey.digests.get(id >>> 8)[id % 256]).toBe(digest);
  expect(new Map([...survey.digests].map(([block, ofBlock]) => [block, sumOf(ofBlock)]))).toEqual(sums);
  expect(await digests.ofBlocks({ first: 0, last: 0 })).toEqual(new Map([[0, sums.get(0)]]));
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
