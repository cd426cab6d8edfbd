import { BLOCK_SIZE, type ChangeSource, type Timed, type UserTable } from '../board';
import { Lane, type Session } from './lane';
import { fingerprintRules } from './rule-queries';
import type { MysqlSettings } from './settings';
import { FOUNDER_USER_TYPE, type Tables, tablesFor } from './sql';

const SCAN_TIMEOUT_MS = 60_000;

/**
 * A hash of each row. A CRC of the columns side by side is linear, so two users who swap groups can cancel out;
 * a CRC of the decimal digits of their product is not, and costs a fraction of a cryptographic hash.
 * The factors stay under 2^33 and 2^30, so that the product fits a BIGINT.
 */
const ROW_HASHES: Record<UserTable, string> = {
  users: `CRC32((user_id + 3037000507) * ((user_type = ${FOUNDER_USER_TYPE}) + 663608941))`,
  user_group:
    'CRC32((user_id + 3037000507) * (group_id * 4 + (group_leader = 1) * 2 + (user_pending <> 0) + 663608941))',
  acl_users: `CONV(LEFT(SHA2(CONCAT_WS(',', user_id, forum_id, auth_option_id, auth_role_id, auth_setting), 256), 8), 16, 10)`,
};

/** The watcher's queries, on two connections, so that the small tables never wait for a big one. */
export class MysqlChangeSource implements ChangeSource {
  private readonly lane: Lane;
  private readonly tables: Tables;

  constructor(settings: MysqlSettings) {
    this.lane = new Lane(settings, { connections: 2, timeoutMs: SCAN_TIMEOUT_MS });
    this.tables = tablesFor(settings.tablePrefix);
  }

  scanRules(): Promise<Timed<string>> {
    return this.timed((session) => fingerprintRules(session, this.tables));
  }

  async scanTable(table: UserTable): Promise<Timed<Map<number, number>>> {
    // A sum, because XOR would miss a pair of duplicates. As doubles: exact below 2^53, and faster than DECIMAL.
    const { value, costMs } = await this.timed((session) =>
      session.query<[number, number]>(
        `SELECT user_id >> ${Math.log2(BLOCK_SIZE)} AS block, SUM(${ROW_HASHES[table]} + 0e0)
         FROM ${this.tables[table]} GROUP BY block ORDER BY NULL`,
      ),
    );
    return { value: new Map(value), costMs };
  }

  interrupt(): void {
    this.lane.interrupt();
  }

  close(): void {
    this.lane.close();
  }

  private timed<Value>(work: (session: Session) => Promise<Value>): Promise<Timed<Value>> {
    return this.lane.read(async (session) => {
      const start = performance.now();
      const value = await work(session);
      return { value, costMs: performance.now() - start };
    });
  }
}
