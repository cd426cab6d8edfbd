import { USER_TYPE } from '../../rules/visitors/content';
import { BLOCK_BITS } from '../../support/collections/blocks';
import type { DigestSource } from '../sources/digests';
import { PackedNumbers, isWhole } from '../packed/numbers';
import type { QueryRunner } from './connection/query-runner';
import type { WorkKind } from './connection/scheduler';
import type { MysqlPool } from './connection/pool';
import { type Packing, readPacked } from './queries/packing';
import { fingerprintRules } from './queries/rule-sums';
import { type TableName, type Tables, hashOf, numberList } from './queries/sql';
import { unionOf } from './queries/tagged-rows';

/** Of the columns that bear on an answer. Posting and logging in change none of them. */
const ROW_HASHES = [
  ['users', hashOf(`user_id, user_type = ${USER_TYPE.founder}`)],
  ['user_group', hashOf('user_id, group_id, group_leader = 1, user_pending <> 0')],
  ['acl_users', hashOf('user_id, forum_id, auth_option_id, auth_role_id, auth_setting')],
] as const;

type RowHashes = readonly (readonly [TableName, string])[];

/** With no more ids than this between two wanted ones, a range costs MySQL less than finding them one by one. */
const DENSE_SPACING = 3;

export class MysqlDigests implements DigestSource {
  private readonly runner: QueryRunner;
  private readonly tables: Tables;

  constructor(
    pool: MysqlPool,
    kind: WorkKind,
    private readonly rowHashes: RowHashes = ROW_HASHES,
  ) {
    this.runner = pool.runner(kind);
    this.tables = pool.tables;
  }

  async ofUsers(ids: readonly number[]): Promise<Uint32Array> {
    const [first = 0, last = 0] = [ids[0], ids.at(-1)];
    const isDense = last - first < ids.length * DENSE_SPACING;
    const condition = isDense ? `BETWEEN ${numberList([first])} AND ${numberList([last])}` : `IN (${numberList(ids)})`;
    const read = ({ list, sum }: Packing) => {
      const selects = this.rowHashes.map(
        ([table, hash]) =>
          `SELECT ${sum(2)}, ${list(['user_id', hash])} FROM ${this.tables[table]} WHERE user_id ${condition}`,
      );
      return this.runner.query<[count: number, list: Buffer | null]>(unionOf(selects));
    };

    const digests = new Uint32Array(ids.length);
    const indexOf = new Map(ids.map((id, index) => [id, index]));
    for (const [count, list] of await readPacked(read, ([count, list]) => !isWhole(list, count))) {
      for (const numbers = new PackedNumbers(list, count); numbers.remain();) {
        const [index, hash] = [indexOf.get(numbers.take()), numbers.take()];
        if (index !== undefined) digests[index] = (digests[index] ?? 0) + hash;
      }
    }
    return digests;
  }

  /** A table at a time, so that on MyISAM the others stay writable. */
  async ofBlocks(): Promise<Map<number, number>> {
    const sums = new Map<number, number>();
    for (const [table, hash] of this.rowHashes) {
      // As a double: sums are exact below 2^53, and faster than DECIMAL.
      const sql = `SELECT user_id >> ${BLOCK_BITS} AS block, SUM(${hash} + 0e0) FROM ${this.tables[table]}
                   GROUP BY block ORDER BY NULL`;
      for (const [block, sum] of await this.runner.query<[number, number]>(sql)) {
        sums.set(block, ((sums.get(block) ?? 0) + sum) >>> 0);
      }
    }
    return sums;
  }

  ofRules(): Promise<string> {
    return fingerprintRules(this.runner, this.tables);
  }
}

/** Of what GetMembers says of an account itself. No rules bear on that. */
export class AccountDigests extends MysqlDigests {
  constructor(pool: MysqlPool, sharesEmail: boolean) {
    const email = sharesEmail ? ', HEX(user_email)' : '';
    super(pool, 'scan', [['users', hashOf(`user_id, user_type, HEX(username)${email}`)]]);
  }

  override ofRules(): Promise<string> {
    return Promise.resolve('');
  }
}
