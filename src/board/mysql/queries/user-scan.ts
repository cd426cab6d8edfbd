import { USER_TYPE } from '../../../rules/visitors/content';
import { isWhole } from '../../packed/numbers';
import { type PackedUsers, joinRanges } from '../../packed/users';
import { unavailable } from '../../../support/errors';
import type { QueryRunner } from '../connection/query-runner';
import { GRANT_COLUMNS, MEMBERSHIP_CODE, packedSql } from './packing';
import type { Tables } from './sql';
import { unionOf } from './tagged-rows';

const IDS_PER_RANGE = 8192;
const RANGES_AHEAD = 2;

/** All users by ascending id, a range of ids at a time. */
export async function* scanUsers(runner: QueryRunner, tables: Tables): AsyncGenerator<PackedUsers> {
  const ahead: Promise<PackedUsers>[] = [];
  let start = await firstIdFrom(runner, tables, 0);
  while (start !== null) {
    const range = readRange(runner, tables, start, start + IDS_PER_RANGE);
    // Its failure is thrown when its turn comes, if the reader gets that far.
    range.catch(() => undefined);
    ahead.push(range);
    start = await firstIdFrom(runner, tables, start + IDS_PER_RANGE);
    const oldest = ahead.length > RANGES_AHEAD ? ahead.shift() : undefined;
    if (oldest) yield await oldest;
  }
  for (const range of ahead) yield await range;
}

async function firstIdFrom(runner: QueryRunner, tables: Tables, id: number): Promise<number | null> {
  const [row] = await runner.query<[number | null]>(`SELECT MIN(user_id) FROM ${tables.users} WHERE user_id >= ${id}`);
  const first = row?.[0] ?? null;
  // For an id beyond the column's range, MariaDB gives the largest id that the column can hold.
  return first !== null && first >= id ? first : null;
}

/** The server packs each table's rows into one list of numbers, which is far cheaper to send and parse than rows. */
async function readRange(runner: QueryRunner, tables: Tables, start: number, end: number): Promise<PackedUsers> {
  const pack = (kind: number, table: string, columns: string[]): string =>
    `SELECT ${kind}, COUNT(*) * ${columns.length}, ${packedSql(columns)}` +
    ` FROM ${table} WHERE user_id >= ${start} AND user_id < ${end}`;
  const rows = await runner.query<[kind: number, count: number, bytes: Buffer | null]>(
    unionOf([
      pack(0, tables.users, [`user_id * 2 + (user_type = ${USER_TYPE.founder})`]),
      pack(1, tables.user_group, ['user_id', MEMBERSHIP_CODE]),
      pack(2, tables.acl_users, GRANT_COLUMNS),
    ]),
  );

  const lists: PackedUsers['users'][] = [];
  for (const [kind, count, bytes] of rows) {
    if (isWhole(bytes, count)) lists[kind] = { bytes, count };
  }
  const [users, memberships, grants] = lists;
  if (users && memberships && grants) return { start, end, users, memberships, grants };

  if (end - start === 1) throw unavailable(`MySQL cut the rows of user ${start} short; raise max_allowed_packet`);
  const middle = Math.floor((start + end) / 2);
  return joinRanges(await readRange(runner, tables, start, middle), await readRange(runner, tables, middle, end));
}
