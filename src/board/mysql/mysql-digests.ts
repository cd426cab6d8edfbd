import { PackedNumbers, isWhole } from '../packed/numbers';
import { BLOCK_BITS, BLOCK_SIZE, blockOf } from '../../support/collections/blocks';
import type { DigestSource, Survey } from '../digests';
import type { Lane } from './connection/lane';
import type { LaneKind } from './connection/lender';
import { type Packing, readPacked } from './queries/packing';
import type { MysqlPool } from './connection/pool';
import { fingerprintOf, ruleSumsSql } from './queries/rule-sums';
import { FOUNDER_USER_TYPE, type Tables, type Text, hashOf, numberList } from './queries/sql';
import { unionOf } from './queries/tagged-rows';

/** The columns that bear on an answer. Posting and logging in change none of them. */
const HASHED_COLUMNS = {
  users: `user_id, user_type = ${FOUNDER_USER_TYPE}`,
  user_group: 'user_id, group_id, group_leader = 1, user_pending <> 0',
  acl_users: 'user_id, forum_id, auth_option_id, auth_role_id, auth_setting',
} as const;

type UserTable = keyof typeof HASHED_COLUMNS;
const USER_TABLES = Object.keys(HASHED_COLUMNS) as UserTable[];

// As a double: sums are exact below 2^53, and faster than DECIMAL.
const rowHash = (table: UserTable): string => `${hashOf(HASHED_COLUMNS[table])} + 0e0`;

const inBlocks = (first: number, last: number): string =>
  `user_id BETWEEN ${first * BLOCK_SIZE} AND ${(last + 1) * BLOCK_SIZE - 1}`;

/** A list of user ids, each followed by a row's hash; or else the rules' sums. */
type SurveyRow = [count: number, list: Buffer | null, ruleSums: Text | null];

export class MysqlDigests implements DigestSource {
  private readonly tables: Tables;
  private readonly lane: Lane;

  constructor(pool: MysqlPool, kind: LaneKind) {
    this.lane = pool.lane(kind);
    this.tables = pool.tables;
  }

  async ofUsers(ids: readonly number[]): Promise<Map<number, number>> {
    const condition = `user_id IN (${numberList(ids)})`;
    const selects = USER_TABLES.map(
      (table) => `SELECT user_id + 0e0, ${rowHash(table)} FROM ${this.tables[table]} WHERE ${condition}`,
    );
    return addUp(await this.lane.query<[number, number]>(unionOf(selects)));
  }

  async sumOfUsers(ids: readonly number[]): Promise<number> {
    const condition = `user_id IN (${numberList(ids)})`;
    const selects = USER_TABLES.map(
      (table) => `SELECT 0, IFNULL(SUM(${rowHash(table)}), 0) FROM ${this.tables[table]} WHERE ${condition}`,
    );
    return addUp(await this.lane.query<[number, number]>(unionOf(selects))).get(0) ?? 0;
  }

  /** A table at a time, so that on MyISAM the others stay writable. */
  async ofBlocks(span?: { first: number; last: number }): Promise<Map<number, number>> {
    const where = span ? `WHERE ${inBlocks(span.first, span.last)}` : '';
    const sums: [number, number][][] = [];
    for (const table of USER_TABLES) {
      const sql = `SELECT user_id >> ${BLOCK_BITS} AS block, SUM(${rowHash(table)}) FROM ${this.tables[table]}
                   ${where} GROUP BY block ORDER BY NULL`;
      sums.push(await this.lane.query(sql));
    }
    return addUp(sums.flat());
  }

  async survey(blocks: readonly number[]): Promise<Survey> {
    const ranges = runsOf(blocks).map(([first, last]) => inBlocks(first, last));
    const read = ({ list, sum }: Packing) => {
      const selects = USER_TABLES.map(
        (table) => `SELECT ${sum(2)}, ${list(['user_id', hashOf(HASHED_COLUMNS[table])])}, NULL
                    FROM ${this.tables[table]} WHERE ${ranges.join(' OR ') || 'FALSE'}`,
      );
      return this.lane.query<SurveyRow>(unionOf([`SELECT 0, NULL, ${ruleSumsSql(this.tables)}`, ...selects]));
    };
    const rows = await readPacked(read, ([count, list]) => !isWhole(list, count));

    let rulesFingerprint = '';
    const digests = new Map(blocks.map((block) => [block, new Uint32Array(BLOCK_SIZE)]));
    for (const [count, list, ruleSums] of rows) {
      if (ruleSums !== null) rulesFingerprint = fingerprintOf(ruleSums);
      const numbers = new PackedNumbers(list, count);
      while (numbers.remain()) {
        const [userId, hash] = [numbers.take(), numbers.take()];
        const block = digests.get(blockOf(userId));
        if (block) block[userId % BLOCK_SIZE] = (block[userId % BLOCK_SIZE] ?? 0) + hash;
      }
    }
    return { rulesFingerprint, digests };
  }
}

function addUp(rows: readonly [key: number, hash: number][]): Map<number, number> {
  const sums = new Map<number, number>();
  for (const [key, hash] of rows) sums.set(key, ((sums.get(key) ?? 0) + hash) >>> 0);
  return sums;
}

/** Consecutive numbers, each run as its first and its last. */
function runsOf(numbers: readonly number[]): [number, number][] {
  const runs: [number, number][] = [];
  for (const number of numbers.toSorted((a, b) => a - b)) {
    const run = runs.at(-1);
    if (run?.[1] === number - 1) run[1] = number;
    else runs.push([number, number]);
  }
  return runs;
}
