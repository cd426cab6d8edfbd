import {
  BLOCK_SIZE,
  type ChangeSource,
  type Timed,
  USER_TABLES,
  type UserTable,
  type WriteStamp,
  type WriteStamps,
} from '../board';
import { Lane, type Querier } from './lane';
import { MEMBERSHIP_CODE } from './membership-list';
import { fingerprintRules } from './rule-queries';
import type { MysqlSettings } from './settings';
import { FOUNDER_USER_TYPE, type Tables, type Text, tablesFor, textLiteral } from './sql';
import { Stopwatch } from './stopwatch';

const SCAN_TIMEOUT_MS = 60_000;

/**
 * A CRC of columns side by side is linear, so two users who swap groups can cancel out. A CRC of the decimal digits
 * of their product is not, and costs a fraction of a cryptographic hash. The factors keep the product in a BIGINT.
 */
const productHash = (code: string): string => `CRC32((user_id + 3037000507) * (${code} + 663608941))`;

const ROW_HASHES: Record<UserTable, string> = {
  users: productHash(`(user_type = ${FOUNDER_USER_TYPE})`),
  user_group: productHash(MEMBERSHIP_CODE),
  acl_users: `CONV(LEFT(SHA2(CONCAT_WS(',', user_id, forum_id, auth_option_id, auth_role_id, auth_setting), 256), 8), 16, 10)`,
};

// A sum, because XOR would miss a pair of duplicates. Of doubles: exact below 2^53, and faster than DECIMAL.
const sumOf = (table: UserTable): string => `SUM(${ROW_HASHES[table]} + 0e0)`;

type Fingerprints = ReadonlyMap<number, number>;

const totalOf = (fingerprints: Fingerprints): number => [...fingerprints.values()].reduce((a, b) => a + b, 0);

/** The watcher's queries, on connections of their own. */
export class MysqlChangeSource implements ChangeSource {
  private readonly lane: Lane;
  private readonly tables: Tables;
  private lastUsers: Fingerprints | undefined;

  constructor(private readonly settings: MysqlSettings) {
    this.lane = new Lane(settings, { connections: 2, timeoutMs: SCAN_TIMEOUT_MS });
    this.tables = tablesFor(settings.tablePrefix);
  }

  scanRules(): Promise<Timed<string>> {
    return this.timed((session) => fingerprintRules(session, this.tables));
  }

  scanTable(table: UserTable): Promise<Timed<Fingerprints>> {
    return this.timed(async (session) => {
      if (table !== 'users') return this.fingerprintBlocks(session, table);
      this.lastUsers = (await this.usersIfOnlyAddedTo(session)) ?? (await this.fingerprintBlocks(session, table));
      return this.lastUsers;
    });
  }

  readWriteStamps(): Promise<Timed<WriteStamps>> {
    const { tablePrefix } = this.settings;
    return this.timed(async (session) => {
      const rows = await session.query<[Text, Text | null, number | null]>(
        `SELECT table_name, CONCAT(create_time, ' ', update_time) AS stamp,
           TIMESTAMPDIFF(SECOND, update_time, NOW()) AS age FROM information_schema.tables
         WHERE table_schema = DATABASE()
         AND table_name IN (${USER_TABLES.map((table) => textLiteral(tablePrefix + table)).join(', ')})`,
      );
      const stampOf = (table: UserTable): WriteStamp => {
        const [, text, seconds] = rows.find(([name]) => String(name) === tablePrefix + table) ?? [];
        return { text: text?.toString(), ageMs: Math.max(0, seconds ?? 0) * 1000 };
      };
      return new Map(USER_TABLES.map((table) => [table, stampOf(table)]));
    });
  }

  interrupt(): void {
    this.lane.interrupt();
  }

  close(): void {
    this.lane.close();
  }

  private async fingerprintBlocks(session: Querier, table: UserTable, fromBlock = 0): Promise<Fingerprints> {
    const rows = await session.query<[number, number]>(
      `SELECT user_id >> ${Math.log2(BLOCK_SIZE)} AS block, ${sumOf(table)} AS total FROM ${this.tables[table]}
       ${fromBlock > 0 ? `WHERE user_id >= ${fromBlock * BLOCK_SIZE}` : ''} GROUP BY block ORDER BY NULL`,
    );
    return new Map(rows);
  }

  /**
   * The users table is written all day, yet what we read of it changes almost only by registrations at its end.
   * One sum over the table costs half as much as a sum for each block.
   */
  private async usersIfOnlyAddedTo(session: Querier): Promise<Fingerprints | undefined> {
    const before = this.lastUsers;
    if (!before) return undefined;
    const [row] = await session.query<[number | null]>(`SELECT ${sumOf('users')} AS total FROM ${this.tables.users}`);
    const total = row?.[0] ?? 0;
    if (total === totalOf(before)) return before;

    const lastBlock = [...before.keys()].reduce((a, b) => Math.max(a, b), 0);
    const after = new Map([...before, ...(await this.fingerprintBlocks(session, 'users', lastBlock))]);
    return total === totalOf(after) ? after : undefined;
  }

  private timed<Value>(work: (session: Querier) => Promise<Value>): Promise<Timed<Value>> {
    return this.lane.read(async (session) => {
      const stopwatch = new Stopwatch(session);
      const value = await work(stopwatch);
      return { value, costMs: stopwatch.elapsedMs };
    });
  }
}
