import type { Origin } from '../../../rules/sign-in/origin';
import { RENEWAL_SECONDS, longestIdle } from '../../../rules/visitors/identity/session';
import { GUEST_ID, type Key } from '../../../rules/visitors/rows';
import type { Settings } from '../../../rules/visitors/settings';
import type { Session } from '../connection/query-runner';
import { numberList } from '../queries/sql';
import { type SessionTables, change, ignoreUnfit, insert, literal } from './session-tables';

export interface NewSession {
  readonly id: string;
  readonly userId: number;
  readonly origin: Origin;
  readonly time: number;
  readonly lastVisit: number;
  /** With "remember me". */
  readonly keyHash: string | undefined;
  /** For the tokens in phpBB's forms. */
  readonly formSalt: string;
}

export interface StoredSession {
  readonly userId: number;
  readonly lastActive: number;
}

/** Writes sessions and keys as phpBB would. */
export class MysqlSessions {
  constructor(private readonly tables: SessionTables) {}

  open({ id, userId, origin, time, lastVisit, keyHash, formSalt }: NewSession): Promise<void> {
    const { users, sessions, sessions_keys } = this.tables.names;
    return this.tables.once(async (session) => {
      // A new salt would void the forms that are open in the user's other browsers.
      await change(
        session,
        `UPDATE ${users} SET user_form_salt = ${literal(formSalt)} WHERE user_id = ${literal(userId)}
         AND NOT EXISTS (SELECT 1 FROM ${sessions} WHERE session_user_id = ${literal(userId)})`,
      );
      await this.markActive(session, [userId], time);
      await insert(session, sessions, {
        session_id: id,
        session_user_id: userId,
        session_start: time,
        session_time: time,
        session_last_visit: lastVisit,
        session_ip: origin.ip,
        session_browser: origin.browser,
        session_forwarded_for: origin.forwardedFor,
        session_autologin: Number(keyHash !== undefined),
      });
      if (keyHash === undefined) return;
      await insert(session, sessions_keys, { key_id: keyHash, user_id: userId, last_ip: origin.ip, last_login: time });
    });
  }

  async find(sessionId: string): Promise<StoredSession | undefined> {
    const sql = `SELECT session_user_id, session_time FROM ${this.tables.names.sessions}
      WHERE session_id = ${literal(sessionId)}`;
    const [row] = await this.tables.repeatably((session) => session.query<[number, number]>(sql));
    return row && { userId: row[0], lastActive: row[1] };
  }

  end(sessionId: string, { userId, lastActive }: StoredSession): Promise<void> {
    const { users, sessions } = this.tables.names;
    return this.tables.repeatably(async (session) => {
      await change(session, `DELETE FROM ${sessions} WHERE session_id = ${literal(sessionId)}`);
      if (userId === GUEST_ID) return;
      await change(
        session,
        `UPDATE ${users} SET user_lastvisit = ${literal(lastActive)} WHERE user_id = ${literal(userId)}`,
      );
    });
  }

  async deleteKey({ userId, hash }: Key): Promise<void> {
    const sql = `DELETE FROM ${this.tables.names.sessions_keys}
      WHERE key_id = ${literal(hash)} AND user_id = ${literal(userId)}`;
    await this.tables.repeatably((session) => change(session, sql));
  }

  /** The rows decide once more: since they were read, they may have expired, or been renewed by another replica. */
  renew(userIdsBySession: ReadonlyMap<string, number>, settings: Settings, clock: () => number): Promise<void> {
    return this.tables.repeatably(async (session) => {
      const now = clock();
      const oldest = (remembered: boolean): string =>
        literal(now - Math.min(Math.max(longestIdle(settings, remembered), 0), now));
      const renewed = await change(
        session,
        `UPDATE ${this.tables.names.sessions} SET session_time = ${literal(now)}
         WHERE session_id IN (${[...userIdsBySession.keys()].map(literal).join(',')})
         AND session_time < ${literal(now - RENEWAL_SECONDS)}
         AND session_time >= IF(session_autologin, ${oldest(true)}, ${oldest(false)})`,
      );
      const userIds = [...userIdsBySession.values()].filter((userId) => userId !== GUEST_ID);
      if (renewed > 0 && userIds.length > 0) await this.markActive(session, userIds, now);
    });
  }

  /** phpBB's clean-up deletes the keys that have not been used for long. */
  renewKeys(keys: readonly Key[], now: number): Promise<void> {
    return this.tables.repeatably(async (session) => {
      const hashes = keys.map(({ hash }) => literal(hash)).join(',');
      const sql = `UPDATE ${this.tables.names.sessions_keys} SET last_login = ${literal(now)}
        WHERE key_id IN (${hashes}) AND last_login < ${literal(now - RENEWAL_SECONDS)}`;
      const userIds = keys.map(({ userId }) => userId);
      if ((await change(session, sql)) > 0) await this.markActive(session, userIds, now);
    });
  }

  /** For a session whose cookies were never given out. */
  async discard({ id, userId, keyHash }: NewSession): Promise<void> {
    if (keyHash !== undefined) await this.deleteKey({ userId, hash: keyHash });
    const sql = `DELETE FROM ${this.tables.names.sessions} WHERE session_id = ${literal(id)}`;
    await this.tables.repeatably((session) => change(session, sql));
  }

  private async markActive(session: Session, userIds: readonly number[], time: number): Promise<void> {
    const sql = `UPDATE ${this.tables.names.users} SET user_last_active = ${literal(time)}
      WHERE user_id IN (${numberList(userIds)})`;
    // Boards before phpBB 3.3.12 lack the column.
    await change(session, sql).catch(ignoreUnfit);
  }
}
