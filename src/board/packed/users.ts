import { type UserRows, byHolder } from '../../rules/permissions/rows';
import { MembershipList, NO_GRANTS } from './membership-list';
import { PackedNumbers, grantsIn } from './numbers';

interface List {
  readonly bytes: Uint8Array | null;
  readonly count: number;
}

/** The rows of the ids from `start` and below `end`, as MySQL sent them. */
export interface PackedUsers {
  readonly start: number;
  readonly end: number;
  /** Twice each id, plus 1 for a founder. */
  readonly users: List;
  /** Each one's user and code. */
  readonly memberships: List;
  readonly grants: List;
}

/** Some users, in whichever form is cheapest to copy to another thread. */
export type UserRange = UserRows[] | PackedUsers;

/** For a range and the one that follows it. */
export function joinRanges(first: PackedUsers, second: PackedUsers): PackedUsers {
  const join = (name: 'users' | 'memberships' | 'grants'): List => ({
    bytes: Buffer.concat([first[name].bytes, second[name].bytes].filter((bytes) => bytes !== null)),
    count: first[name].count + second[name].count,
  });
  const lists = { users: join('users'), memberships: join('memberships'), grants: join('grants') };
  return { start: first.start, end: second.end, ...lists };
}

/** By ascending id. */
export function usersOf(range: UserRange): UserRows[] {
  return Array.isArray(range) ? range : unpack(range);
}

/** Leaves out the ranges that hold nobody. */
export async function* unpacked(ranges: AsyncIterable<UserRange>): AsyncGenerator<UserRows[]> {
  for await (const range of ranges) {
    const users = usersOf(range);
    if (users.length > 0) yield users;
  }
}

const numbersOf = ({ bytes, count }: List): PackedNumbers => new PackedNumbers(bytes, count);

function unpack({ start, end, ...lists }: PackedUsers): UserRows[] {
  const [users, memberships] = [numbersOf(lists.users), numbersOf(lists.memberships)];
  const grantsByUser = byHolder(grantsIn(numbersOf(lists.grants)));

  const none = new MembershipList();
  const byOffset = new Array<MembershipList>(end - start).fill(none);
  while (memberships.remain()) {
    const offset = memberships.take() - start;
    byOffset[offset] = (byOffset[offset] ?? none).with(memberships.take());
  }

  const found: UserRows[] = [];
  users.sort();
  while (users.remain()) {
    const packed = users.take();
    const id = Math.floor(packed / 2);
    const { rows } = byOffset[id - start] ?? none;
    found.push({ id, founder: packed % 2 === 1, memberships: rows, grants: grantsByUser.get(id) ?? NO_GRANTS });
  }
  return found;
}
