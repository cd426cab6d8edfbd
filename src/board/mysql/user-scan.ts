import type { UserRows } from '../../acl/rows';
import { unavailable } from '../../support/errors';
import type { Lane } from './lane';
import { MEMBERSHIP_CODE, MembershipList, NO_GRANTS } from './membership-list';
import { GRANT_COLUMNS, PackedNumbers, grantsByHolder, isWhole, packedSql } from './packed-numbers';
import { FOUNDER_USER_TYPE, type Tables } from './sql';

const IDS_PER_RANGE = 8192;
const RANGES_AHEAD = 2;

/** All users by ascending id, a range of ids at a time. */
export async function* scanUsers(lane: Lane, tables: Tables): AsyncGenerator<UserRows[]> {
  const ahead: Promise<UserRows[]>[] = [];
  let start = await firstIdFrom(lane, tables, 0);
  while (start !== null) {
    const range = readRange(lane, tables, start, start + IDS_PER_RANGE);
    // Its failure is thrown when its turn comes, if the reader gets that far.
    range.catch(() => undefined);
    ahead.push(range);
    start = await firstIdFrom(lane, tables, start + IDS_PER_RANGE);
    const oldest = ahead.length > RANGES_AHEAD ? ahead.shift() : undefined;
    if (oldest) yield await oldest;
  }
  for (const range of ahead) yield await range;
}

async function firstIdFrom(lane: Lane, tables: Tables, id: number): Promise<number | null> {
  const [row] = await lane.query<[number | null]>(`SELECT MIN(user_id) FROM ${tables.users} WHERE user_id >= ${id}`);
  const first = row?.[0] ?? null;
  // For an id beyond the column's range, MariaDB gives the largest id that the column can hold.
  return first !== null && first >= id ? first : null;
}

/** The server packs each table's rows into one list of numbers, which is far cheaper to send and parse than rows. */
async function readRange(lane: Lane, tables: Tables, start: number, end: number): Promise<UserRows[]> {
  const pack = (kind: number, table: string, columns: string[]): string =>
    `SELECT ${kind}, COUNT(*) * ${columns.length}, ${packedSql(columns)}` +
    ` FROM ${table} WHERE user_id >= ${start} AND user_id < ${end}`;
  const rows = await lane.query<[kind: number, count: number, packed: Buffer | null]>(
    [
      pack(0, tables.users, [`user_id * 2 + (user_type = ${FOUNDER_USER_TYPE})`]),
      pack(1, tables.user_group, ['user_id', MEMBERSHIP_CODE]),
      pack(2, tables.acl_users, GRANT_COLUMNS),
    ].join(' UNION ALL '),
  );

  const lists: PackedNumbers[] = [];
  for (const [kind, count, packed] of rows) {
    if (isWhole(packed, count)) lists[kind] = new PackedNumbers(packed, count);
  }
  const [users, memberships, grants] = lists;
  if (users && memberships && grants) return unpack(start, users, memberships, grants);

  if (end - start === 1) throw unavailable(`MySQL cut the rows of user ${start} short; raise max_allowed_packet`);
  const middle = Math.floor((start + end) / 2);
  return [...(await readRange(lane, tables, start, middle)), ...(await readRange(lane, tables, middle, end))];
}

function unpack(start: number, users: PackedNumbers, memberships: PackedNumbers, grants: PackedNumbers): UserRows[] {
  const none = new MembershipList();
  const lists = new Array<MembershipList>(IDS_PER_RANGE).fill(none);
  while (memberships.remain()) {
    const offset = memberships.take() - start;
    lists[offset] = (lists[offset] ?? none).with(memberships.take());
  }

  const grantsByUser = grantsByHolder(grants);
  const unpacked: UserRows[] = [];
  users.sort();
  while (users.remain()) {
    const packed = users.take();
    const id = Math.floor(packed / 2);
    const { rows } = lists[id - start] ?? none;
    unpacked.push({ id, founder: packed % 2 === 1, memberships: rows, grants: grantsByUser.get(id) ?? NO_GRANTS });
  }
  return unpacked;
}
