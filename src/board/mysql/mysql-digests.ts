import { BLOCK_BITS, BLOCK_SIZE, blockOf } from '../../support/blocks';
import type { DigestSource, Survey } from '../digests';
import type { Lane } from './lane';
import type { LaneKind } from './lender';
import type { MysqlPool } from './pool';
import { fingerprintOf, ruleSumsSql } from './rule-queries';
import { FOUNDER_USER_TYPE, type Tables, type Text, hashOf, numberList } from './sql';
import { unionOf } from './tagged-rows';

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

export class MysqlDigests implements DigestSource {
  private readonly tables: Tables;
  private readonly lane: Lane;

  constructor(pool: MysqlPool, kind: LaneKind) {
    this.lane = pool.lane(kind);
    this.tables = pool.tables;
  }

  async ofUsers(ids: readonly number[]): Promise<Map<number, number>> {
    const selects = this.hashSelects(`user_id IN (${numberList(ids)})`);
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
    const condition = runsOf(blocks).map(([first, last]) => inBlocks(first, last));
    const selects = [`SELECT 0, 0, ${ruleSumsSql(this.tables)}`];
    if (blocks.length > 0) selects.push(...this.hashSelects(condition.join(' OR '), ', NULL'));
    const rows = await this.lane.query<[number, number, Text | null]>(unionOf(selects));

    let rulesFingerprint = '';
    const digests = new Map(blocks.map((block) => [block, new Uint32Array(BLOCK_SIZE)]));
    for (const [userId, hash, ruleSums] of rows) {
      const block = digests.get(blockOf(userId));
      if (ruleSums !== null) rulesFingerprint = fingerprintOf(ruleSums);
      else if (block) block[userId % BLOCK_SIZE] = (block[userId % BLOCK_SIZE] ?? 0) + hash;
    }
    return { rulesFingerprint, digests };
  }

  private hashSelects(condition: string, padding = ''): string[] {
    return USER_TABLES.map(
      (table) => `SELECT user_id + 0e0, ${rowHash(table)}${padding} FROM ${this.tables[table]} WHERE ${condition}`,
    );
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
