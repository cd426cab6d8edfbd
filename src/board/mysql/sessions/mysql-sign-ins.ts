import type { Origin } from '../../../rules/sign-in/origin';
import { SIGN_IN_CONFIG_NAMES, type SignInSettings, signInSettingsOf } from '../../../rules/sign-in/settings';
import { type TypedName, bearerOf, isSameButForCase } from '../../../rules/sign-in/typed-text';
import type { UserType } from '../../../rules/visitors/rows';
import type { Text } from '../queries/sql';
import { toUserType } from '../visitors/account-queries';
import { type SessionTables, change, insert, literal } from './session-tables';

/** The column is a TINYINT, and phpBB stops counting here. */
const MOST_COUNTED = 100;

export interface Candidate {
  readonly id: number;
  readonly type: UserType;
  /** As stored. */
  readonly name: string;
  readonly passwordHash: string;
  readonly lastVisit: number;
}

export interface Attempt {
  readonly name: TypedName;
  /** 0 for an unknown name. */
  readonly userId: number;
  readonly origin: Origin;
  readonly time: number;
}

/** Members' hashes, and the count of attempts on them. A password is never sent to MySQL, so no error can quote one. */
export class MysqlSignIns {
  constructor(private readonly tables: SessionTables) {}

  async readSettings(): Promise<SignInSettings> {
    const sql = `SELECT config_name, config_value FROM ${this.tables.names.config}
      WHERE config_name IN (${SIGN_IN_CONFIG_NAMES.map(literal).join(',')})`;
    const rows = await this.tables.repeatably((session) => session.query<[Text, Text]>(sql));
    return signInSettingsOf(new Map(rows.map(([name, value]) => [String(name), String(value)])));
  }

  /** A name whose look-alikes phpBB has swapped in `username_clean` takes a scan of `username`, which has no index. */
  async findUser(name: TypedName): Promise<Candidate | undefined> {
    const [indexed] = await this.readUsers(`username_clean = ${literal(name.clean)}`);
    if (name.isPlain || (indexed && isSameButForCase(indexed.name, name.prepared))) return indexed;

    // The collation alone tells a Turkish "ı" from its capital.
    const caseless = (sql: string): string => `UPPER(CONVERT(${sql} USING utf8mb4) COLLATE utf8mb4_unicode_520_ci)`;
    const spellings = [name.prepared, name.clean].map((text) => caseless(literal(text)));
    return bearerOf(name, await this.readUsers(`${caseless('username')} IN (${spellings.join(',')})`)) ?? indexed;
  }

  /** Whether the address is within its limit. The row comes first, so of attempts that race, the later sees the earlier. */
  async countForAddress({ name, userId, origin, time }: Attempt, settings: SignInSettings): Promise<boolean> {
    const [column, address] = settings.countsByChain
      ? ['attempt_forwarded_for', origin.forwardedFor]
      : ['attempt_ip', origin.ip];
    if (address === '' || !settings.recordsAttempts) return true;

    const table = this.tables.names.login_attempts;
    return this.tables.once(async (session) => {
      await insert(session, table, {
        attempt_ip: origin.ip,
        attempt_browser: origin.browser,
        attempt_forwarded_for: origin.forwardedFor,
        attempt_time: time,
        user_id: userId,
        username: name.prepared,
        username_clean: name.clean,
      });
      const [row] = await session.query<[number]>(
        `SELECT COUNT(*) FROM ${table}
         WHERE ${column} = ${literal(address)} AND attempt_time > ${literal(time - settings.attemptSeconds)}`,
      );
      return row !== undefined && row[0] <= settings.attemptsPerAddress;
    });
  }

  /** Whether the user is within their limit. One statement tests and counts, so attempts that race cannot overshoot. */
  async countForUser(userId: number, { attemptsPerUser }: SignInSettings): Promise<boolean> {
    const isWithinLimit = attemptsPerUser > MOST_COUNTED ? 'TRUE' : `user_login_attempts < ${literal(attemptsPerUser)}`;
    const sql = `UPDATE ${this.tables.names.users} SET user_login_attempts = LEAST(user_login_attempts + 1, ${MOST_COUNTED})
      WHERE user_id = ${literal(userId)} AND ${isWithinLimit}`;
    return (await this.tables.once((session) => change(session, sql))) > 0;
  }

  clearAttempts(userId: number, { recordsAttempts }: SignInSettings): Promise<void> {
    const { users, login_attempts } = this.tables.names;
    return this.tables.repeatably(async (session) => {
      await change(session, `UPDATE ${users} SET user_login_attempts = 0 WHERE user_id = ${literal(userId)}`);
      if (recordsAttempts) await change(session, `DELETE FROM ${login_attempts} WHERE user_id = ${literal(userId)}`);
    });
  }

  private async readUsers(condition: string): Promise<Candidate[]> {
    const sql = `SELECT user_id, user_type, username, user_password, user_lastvisit FROM ${this.tables.names.users}
      WHERE ${condition}`;
    const rows = await this.tables.repeatably((session) => session.query<[number, number, Text, Text, number]>(sql));
    return rows.map(([id, type, name, passwordHash, lastVisit]) => ({
      id,
      type: toUserType(type),
      name: String(name),
      passwordHash: String(passwordHash),
      lastVisit,
    }));
  }
}
