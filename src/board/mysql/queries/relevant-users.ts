import { groupBy } from '../../../support/collections/group-by';
import type { Relevance } from '../../../rules/permissions/relevance';
import { type UserRows, byHolder } from '../../../rules/permissions/rows';
import { USER_TYPE } from '../../../rules/visitors/content';
import { MembershipList, NO_GRANTS } from '../../packed/membership-list';
import { PackedNumbers, grantsIn, isWhole } from '../../packed/numbers';
import type { QueryRunner } from '../connection/query-runner';
import { GRANT_COLUMNS, MEMBERSHIP_CODE, packedSql } from './packing';
import { COLUMNS, type Tables, filterOn, numberList } from './sql';
import { unionOf } from './tagged-rows';

const IDS_PER_WORD = 32;
const WORDS_PER_CHUNK = 128;
const WORD = `user_id >> ${Math.log2(IDS_PER_WORD)}`;
const MASK = `BIT_OR(1 << (user_id & ${IDS_PER_WORD - 1}))`;
/** These bound the memory that one call holds. */
const MAX_ROWS = { existing: 250_000, founders: 250_000, members: 250_000, grants: 20_000 };

type Kind = keyof typeof MAX_ROWS;
const KINDS = Object.keys(MAX_ROWS) as Kind[];

/** The rows of one kind in one chunk of ids. */
type Pack = [kind: number, chunk: number, rowCount: number, numberCount: number, packed: Buffer | null];

/**
 * The users who have a relevant row, with those rows alone; undefined if they are too many to hold.
 * Reading memberships by user goes through an index and costs several times a plain pass over the table.
 * So this makes one pass, and has the server fold each group's members into bit masks.
 */
export async function readRelevantUsers(
  runner: QueryRunner,
  tables: Tables,
  relevance: Relevance,
): Promise<Iterable<UserRows[]> | undefined> {
  const masksOfUsers = `SELECT ${WORD} AS word, ${MASK} AS mask FROM ${tables.users}`;
  const types = relevance.membersOnly ? [USER_TYPE.normal, USER_TYPE.founder] : [];
  const existing = packing(
    'existing',
    ['word', 'mask'],
    `${masksOfUsers} WHERE ${filterOn('user_type + 0', types)} GROUP BY word`,
  );
  const founders = packing(
    'founders',
    ['word', 'mask'],
    `${masksOfUsers} WHERE user_type = ${USER_TYPE.founder} GROUP BY word`,
  );
  const members = packing(
    'members',
    ['word', 'mask', 'code'],
    `SELECT ${WORD} AS word, ${MASK} AS mask, ${MEMBERSHIP_CODE} AS code FROM ${tables.user_group}
     WHERE group_id IN (${numberList(relevance.groupIds)}) GROUP BY word, code`,
  );
  const grants = packing(
    'grants',
    GRANT_COLUMNS,
    `SELECT ${WORD} AS word, ${COLUMNS.acl_users} FROM ${tables.acl_users}
     WHERE ${filterOn('forum_id', relevance.scopes)} AND (auth_role_id IN (${numberList(relevance.roleIds)})
       OR auth_role_id = 0 AND auth_option_id IN (${numberList(relevance.optionIds)}))`,
  );
  // One statement, so that the three tables are seen at one moment.
  const packs = await runner.query<Pack>(unionOf([existing, founders, members, grants]));
  return isComplete(packs) ? chunksFrom(packs) : undefined;
}

/** One value for each chunk, because parsing a big board's masks as rows would hold up checks. */
function packing(kind: Kind, columns: readonly string[], select: string): string {
  // A LIMIT beside the GROUP BY would make MariaDB choose an index, and take three times as long.
  const limited = `SELECT * FROM (${select}) AS found LIMIT ${MAX_ROWS[kind] + 1}`;
  return `SELECT ${KINDS.indexOf(kind)}, word DIV ${WORDS_PER_CHUNK} AS chunk, COUNT(*), COUNT(*) * ${columns.length},
    ${packedSql(columns)} FROM (${limited}) AS limited GROUP BY chunk`;
}

function isComplete(packs: readonly Pack[]): boolean {
  const rowsLeft = Object.values(MAX_ROWS);
  return packs.every(([kind, , rowCount, numberCount, packed]) => {
    rowsLeft[kind] = (rowsLeft[kind] ?? 0) - rowCount;
    return rowsLeft[kind] >= 0 && isWhole(packed, numberCount);
  });
}

function* chunksFrom(packs: readonly Pack[]): Generator<UserRows[]> {
  const none = new MembershipList();
  const ascending = packs.toSorted((a, b) => a[1] - b[1]);
  for (const [chunk, own] of groupBy(ascending, (pack) => pack[1])) {
    const numbersOf = (kind: Kind): PackedNumbers => {
      const [, , , numberCount = 0, packed = null] = own.find((pack) => KINDS[pack[0]] === kind) ?? [];
      return new PackedNumbers(packed, numberCount);
    };
    yield usersIn(chunk * WORDS_PER_CHUNK * IDS_PER_WORD, numbersOf, none);
  }
}

function usersIn(firstId: number, numbersOf: (kind: Kind) => PackedNumbers, none: MembershipList): UserRows[] {
  const lists = new Array<MembershipList>(WORDS_PER_CHUNK * IDS_PER_WORD).fill(none);
  const members = numbersOf('members');
  while (members.remain()) {
    const [offset, mask, code] = [(members.take() % WORDS_PER_CHUNK) * IDS_PER_WORD, members.take(), members.take()];
    for (let rest = mask | 0; rest !== 0; rest &= rest - 1) {
      const index = offset + lowestBit(rest);
      lists[index] = (lists[index] ?? none).with(code);
    }
  }

  const [existing, founders] = [masksByWord(numbersOf('existing')), masksByWord(numbersOf('founders'))];
  const grantsByUser = byHolder(grantsIn(numbersOf('grants')));
  const users: UserRows[] = [];
  lists.forEach((list, index) => {
    const id = firstId + index;
    const founder = isSet(founders, index);
    const grants = grantsByUser.get(id) ?? NO_GRANTS;
    const isRelevant = list !== none || founder || grants !== NO_GRANTS;
    if (isRelevant && isSet(existing, index)) users.push({ id, founder, memberships: list.rows, grants });
  });
  return users;
}

function masksByWord(numbers: PackedNumbers): Int32Array {
  const masks = new Int32Array(WORDS_PER_CHUNK);
  while (numbers.remain()) {
    const word = numbers.take() % WORDS_PER_CHUNK;
    masks[word] = numbers.take();
  }
  return masks;
}

function isSet(masks: Int32Array, index: number): boolean {
  return (((masks[Math.floor(index / IDS_PER_WORD)] ?? 0) >>> (index % IDS_PER_WORD)) & 1) === 1;
}

function lowestBit(mask: number): number {
  return 31 - Math.clz32(mask & -mask);
}
