import { groupBy } from '../../acl/group-by';
import type { Relevance } from '../../acl/relevance';
import type { GrantRow, UserRows } from '../../acl/rows';
import type { Lane } from './lane';
import { MEMBERSHIP_CODE, MembershipList, NO_GRANTS } from './membership-list';
import { COLUMNS, FOUNDER_USER_TYPE, type Tables, filterOn, numberList } from './sql';

const IDS_PER_WORD = 32;
const WORD = 'user_id >> 5';
const MASK = 'BIT_OR(1 << (user_id & 31))';
const USERS_PER_CHUNK = 4096;
/** These bound the memory that one call holds. */
const MAX_MASKS = 250_000;
const MAX_GRANTS = 20_000;

const FOUNDERS = -1;
const OWN_ROW = -2;

/** `what` is a membership code or FOUNDERS, and `value` a mask; or it is OWN_ROW, and the rest is that row. */
type SweepRow = [word: number, what: number, value: number, number, number, number, number];

/**
 * The users who have a relevant row, with those rows alone; undefined if they are too many to hold.
 * Reading memberships by user goes through an index and costs several times a plain pass over the table.
 * So this makes one pass, and has the server fold each group's members into bit masks.
 */
export async function sweepUsers(
  lane: Lane,
  tables: Tables,
  relevance: Relevance,
): Promise<Iterable<UserRows[]> | undefined> {
  const [rows, existing] = await Promise.all([
    // One statement, so that a user's memberships and own rows are seen at one moment.
    lane.query<SweepRow>(
      `(SELECT ${WORD} AS word, ${MEMBERSHIP_CODE} AS code, ${MASK}, 0, 0, 0, 0 FROM ${tables.user_group}
        WHERE group_id IN (${numberList(relevance.groupIds)}) GROUP BY word, code)
       UNION ALL (SELECT ${WORD} AS word, ${FOUNDERS}, ${MASK}, 0, 0, 0, 0 FROM ${tables.users}
        WHERE user_type = ${FOUNDER_USER_TYPE} GROUP BY word)
       UNION ALL (SELECT ${WORD}, ${OWN_ROW}, ${COLUMNS.acl_users} FROM ${tables.acl_users}
        WHERE ${filterOn('forum_id', relevance.scopes)} AND (auth_role_id IN (${numberList(relevance.roleIds)})
          OR auth_role_id = 0 AND auth_option_id IN (${numberList(relevance.optionIds)})))
       ORDER BY word LIMIT ${MAX_MASKS + 1}`,
    ),
    lane.query<[word: number, mask: number]>(
      `SELECT ${WORD} AS word, ${MASK} FROM ${tables.users} GROUP BY word ORDER BY word LIMIT ${MAX_MASKS + 1}`,
    ),
  ]);
  const ownRows = rows.filter((row) => row[1] === OWN_ROW);
  if (Math.max(rows.length, existing.length) > MAX_MASKS || ownRows.length > MAX_GRANTS) return undefined;

  const grants = ownRows.map(([, , holderId, forumId, optionId, roleId, setting]) => {
    return { holderId, forumId, optionId, roleId, setting };
  });
  return chunksFrom(
    existingMasks(rows, existing),
    groupBy(grants, (grant) => grant.holderId),
  );
}

/** Triples of word, what and mask, by ascending word, less the users who do not exist. */
function existingMasks(rows: readonly SweepRow[], existing: readonly [number, number][]): Int32Array {
  const triples = new Int32Array(rows.length * 3);
  let next = 0;
  rows.forEach(([word, what, value], i) => {
    while ((existing[next]?.[0] ?? Infinity) < word) next++;
    const exists = existing[next]?.[0] === word ? (existing[next]?.[1] ?? 0) : 0;
    triples[i * 3] = word;
    triples[i * 3 + 1] = what;
    triples[i * 3 + 2] = exists & (what === OWN_ROW ? 1 << (value % IDS_PER_WORD) : value);
  });
  return triples;
}

function* chunksFrom(triples: Int32Array, grants: ReadonlyMap<number, GrantRow[]>): Generator<UserRows[]> {
  const none = new MembershipList();
  const lists = new Array<MembershipList>(IDS_PER_WORD);
  let users: UserRows[] = [];

  for (let i = 0; i < triples.length;) {
    const word = triples[i] ?? 0;
    let [anyone, founders, withOwnRows] = [0, 0, 0];
    lists.fill(none);
    for (; triples[i] === word; i += 3) {
      const [what, mask] = [triples[i + 1] ?? 0, triples[i + 2] ?? 0];
      anyone |= mask;
      if (what === FOUNDERS) founders |= mask;
      else if (what === OWN_ROW) withOwnRows |= mask;
      else forEachBit(mask, (bit) => (lists[bit] = (lists[bit] ?? none).with(what)));
    }

    forEachBit(anyone, (bit) => {
      const id = word * IDS_PER_WORD + bit;
      const own = (withOwnRows >>> bit) & 1 ? grants.get(id) : undefined;
      const { rows } = lists[bit] ?? none;
      users.push({ id, founder: ((founders >>> bit) & 1) === 1, memberships: rows, grants: own ?? NO_GRANTS });
    });
    if (users.length >= USERS_PER_CHUNK) {
      yield users;
      users = [];
    }
  }
  yield users;
}

/** Lowest first. */
function forEachBit(mask: number, visit: (bit: number) => void): void {
  for (let rest = mask; rest !== 0; rest &= rest - 1) visit(31 - Math.clz32(rest & -rest));
}
