import type { Origin } from '../../../rules/sign-in/origin';
import { SIGN_IN_CONFIG_NAMES, type SignInSettings, signInSettingsOf } from '../../../rules/sign-in/settings';
import { type TypedName, bearerOf } from '../../../rules/sign-in/typed-text';
import type { UserType } from '../../../rules/visitors/rows';
import type { Text } from '../queries/sql';
import { toUserType } from '../visitors/account-queries';
import { type SessionTables, change, ignoreUnfit, insert, literal } from './session-tables';

/** The column is a TINYINT, and phpBB stops counting here. */
const MOST_COUNTED = 100;
/** More attempts than this from one address are not taken for right passwords that are being tested. */
const MOST_UNDER_WAY = 16;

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
  readonly settings: SignInSettings;
}

/** Members' hashes, and the count of attempts on them. A password is never sent to MySQL, so no error can quote one. */
export class MysqlSignIns {
  constructor(
    private readonly tables: SessionTables,
    private readonly ignoresSecondFactor = false,
  ) {}

  async readSettings(): Promise<SignInSettings> {
    const sql = `SELECT config_name, config_value FROM ${this.tables.names.config}
      WHERE config_name IN (${SIGN_IN_CONFIG_NAMES.map(literal).join(',')})`;
    const rows = await this.tables.repeatably((session) => session.query<[Text, Text]>(sql));
    return signInSettingsOf(
      new Map(rows.map(([name, value]) => [String(name), String(value)])),
      this.ignoresSecondFactor,
    );
  }

  async findByIndex(name: TypedName): Promise<Candidate | undefined> {
    return (await this.readUsers(`username_clean = ${literal(name.clean)}`))[0];
  }

  /** A name whose look-alikes phpBB has swapped in `username_clean` takes a scan of `username`, which has no index. */
  async findByScan(name: TypedName): Promise<Candidate | undefined> {
    // The collation alone tells a Turkish "ı" from its capital.
    const caseless = (sql: string): string => `UPPER(CONVERT(${sql} USING utf8mb4) COLLATE utf8mb4_unicode_520_ci)`;
    const spellings = [name.prepared, name.clean].map((text) => caseless(literal(text)));
    return bearerOf(name, await this.readUsers(`${caseless('username')} IN (${spellings.join(',')})`));
  }

  /** Whether their password and their state are as they were read. It waits for a change that is under way. */
  async isUnchanged({ id, type, passwordHash }: Candidate): Promise<boolean> {
    const [now] = await this.readUsers(`user_id = ${literal(id)} LOCK IN SHARE MODE`);
    return now?.passwordHash === passwordHash && now.type === type;
  }

  /** Only phpBB 3.0 has the column. An account that may not read it still signs in everyone else. */
  isFromPhpbb2(userId: number): Promise<boolean> {
    const sql = `SELECT 1 FROM ${this.tables.names.users} WHERE user_id = ${literal(userId)} AND user_pass_convert = 1`;
    return this.tables.repeatably(async (session) => (await session.query(sql).catch(ignoreUnfit))?.length === 1);
  }

  /** Whether the address has reached its limit with attempts that are too old, or too many, to be still under way. */
  async isPastLimit(attempt: Attempt, settleSeconds: number): Promise<boolean> {
    const { attemptsPerAddress } = attempt.settings;
    const times = await this.timesOfAddress(attempt, attemptsPerAddress + MOST_UNDER_WAY);
    const settled = times.filter((time) => time < attempt.time - settleSeconds);
    return settled.length >= attemptsPerAddress || times.length >= attemptsPerAddress + MOST_UNDER_WAY;
  }

  /** Counts an attempt, unless that would pass a limit. Its row comes first, so of two that race, one sees the other. */
  async count(attempt: Attempt): Promise<boolean> {
    const { attemptsPerAddress } = attempt.settings;
    await this.record(attempt);
    const times = await this.timesOfAddress(attempt, attemptsPerAddress + 1);
    const isCounted =
      times.length <= attemptsPerAddress && (attempt.userId === 0 || (await this.countForUser(attempt)));
    if (!isCounted) await this.takeBack(attempt);
    return isCounted;
  }

  async record(attempt: Attempt): Promise<void> {
    if (!addressOf(attempt)) return;
    const { name, userId, origin, time } = attempt;
    await this.tables.once((session) =>
      insert(session, this.tables.names.login_attempts, {
        attempt_ip: origin.ip,
        attempt_browser: origin.browser,
        attempt_forwarded_for: origin.forwardedFor,
        attempt_time: time,
        user_id: userId,
        username: name.prepared,
        username_clean: name.clean,
      }),
    );
  }

  clear({ userId, settings }: Attempt): Promise<void> {
    const { users, login_attempts } = this.tables.names;
    return this.tables.repeatably(async (session) => {
      await change(session, `UPDATE ${users} SET user_login_attempts = 0 WHERE user_id = ${literal(userId)}`);
      if (settings.recordsAttempts)
        await change(session, `DELETE FROM ${login_attempts} WHERE user_id = ${literal(userId)}`);
    });
  }

  /** The oldest first, and no more of them than `most`, however many the address has made. */
  private async timesOfAddress(attempt: Attempt, most: number): Promise<number[]> {
    const isOfAddress = addressOf(attempt);
    if (!isOfAddress || most === Infinity) return [];
    const sql = `SELECT attempt_time FROM ${this.tables.names.login_attempts}
      WHERE ${isOfAddress} AND attempt_time > ${literal(attempt.time - attempt.settings.attemptSeconds)}
      ORDER BY attempt_time LIMIT ${literal(Math.max(0, most))}`;
    return (await this.tables.repeatably((session) => session.query<[number]>(sql))).flat();
  }

  /** One statement tests and counts, so attempts that race cannot overshoot. */
  private async countForUser({ userId, settings: { attemptsPerUser } }: Attempt): Promise<boolean> {
    const isWithinLimit = attemptsPerUser > MOST_COUNTED ? 'TRUE' : `user_login_attempts < ${literal(attemptsPerUser)}`;
    const sql = `UPDATE ${this.tables.names.users} SET user_login_attempts = LEAST(user_login_attempts + 1, ${MOST_COUNTED})
      WHERE user_id = ${literal(userId)} AND ${isWithinLimit}`;
    return (await this.tables.once((session) => change(session, sql))) > 0;
  }

  private async takeBack(attempt: Attempt): Promise<void> {
    const isOfAddress = addressOf(attempt);
    if (!isOfAddress) return;
    const sql = `DELETE FROM ${this.tables.names.login_attempts}
      WHERE ${isOfAddress} AND attempt_time = ${literal(attempt.time)} AND user_id = ${literal(attempt.userId)} LIMIT 1`;
    await this.tables.once((session) => change(session, sql));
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

/** The condition for the rows of an attempt's address. Undefined if the board keeps none. */
function addressOf({ origin, settings }: Attempt): string | undefined {
  const [column, address] = settings.countsByChain
    ? ['attempt_forwarded_for', origin.forwardedFor]
    : ['attempt_ip', origin.ip];
  return address === '' || !settings.recordsAttempts ? undefined : `${column} = ${literal(address)}`;
}
