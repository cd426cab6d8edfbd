import { createHash } from 'node:crypto';
import type { HolderKind } from '../../../rules/permissions/rows';
import { PdpError, messageOf, systemCodeOf } from '../../../support/errors';
import type { Subject, Transaction, WritableBoard } from '../../sources/writable-board';
import { isFromServer, isLost } from '../connection/failure';
import type { QueryRunner, Session } from '../connection/query-runner';
import type { MysqlPool } from '../connection/pool';
import { adminLogSql } from './admin-log';
import { removeFoesSql } from './foes';
import { MysqlTransaction } from './transaction';
import { LOCK_WAIT_SECONDS, commitAndUnlock, takeLocks } from './write-locks';

const ATTEMPTS = 3;
const ROLLED_BACK = ['ER_LOCK_DEADLOCK', 'ER_CHECKREAD'];

const NO_PRIVILEGE = 'the MySQL account needs INSERT, UPDATE and DELETE, and on MyISAM also LOCK TABLES';
const REFUSALS: Record<string, string> = {
  ER_TABLEACCESS_DENIED_ERROR: NO_PRIVILEGE,
  ER_COLUMNACCESS_DENIED_ERROR: NO_PRIVILEGE,
  ER_DBACCESS_DENIED_ERROR: NO_PRIVILEGE,
  ER_OPTION_PREVENTS_STATEMENT: 'the MySQL server is read-only',
};

/**
 * The grant tables have no unique keys, so two writers who both find a row missing would both insert it.
 * A named lock makes our replicas take turns; row or table locks keep phpBB out meanwhile.
 */
export class MysqlWriter implements WritableBoard {
  private readonly runner: QueryRunner;
  private readonly lockName: string;

  constructor(private readonly pool: MysqlPool) {
    const { settings } = pool;
    this.runner = pool.runner('write');
    const board = createHash('sha256').update(`${settings.database}/${settings.tablePrefix}`).digest('hex');
    this.lockName = `'phpbb-pdp:${board.slice(0, 32)}'`;
  }

  async transact<Result>(subject: Subject, work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.runner.use((session) => this.underLocks(session, subject, work));
      } catch (error) {
        const cause = error instanceof PdpError ? error.cause : undefined;
        const code = systemCodeOf(cause) ?? '';
        if (ROLLED_BACK.includes(code) && attempt < ATTEMPTS) continue;
        if (ROLLED_BACK.includes(code) || code === 'ER_LOCK_WAIT_TIMEOUT') throw busy();
        const refusal = REFUSALS[code];
        if (!refusal) throw error;
        const denied = whatIsDenied(cause);
        throw new PdpError('FAILED_PRECONDITION', denied ? `${refusal}; it lacks ${denied}` : refusal, { cause });
      }
    }
  }

  removeFoes(kind: HolderKind, ids: readonly number[]): Promise<void> {
    return this.runAlone(removeFoesSql(this.pool.settings.tablePrefix, kind, ids));
  }

  addToAdminLog(text: string): Promise<void> {
    return this.runAlone(adminLogSql(this.pool.settings.tablePrefix, text));
  }

  /** Outside the transaction, so that the table's engine, locks and grants cannot stand in the way of a write. */
  private async runAlone(sql: string): Promise<void> {
    const refusal = await this.runner.use(async (session) => {
      try {
        await session.query(sql);
        return undefined;
      } catch (error) {
        // Not thrown here, which would cost an account without the grant its connection at every write.
        if (isFromServer(error) && !isLost(error)) return error;
        throw error;
      }
    });
    const code = systemCodeOf(refusal) ?? 'an error';
    // A copy of the permission tables alone has no foes and no log.
    if (refusal === undefined || code === 'ER_NO_SUCH_TABLE') return;
    const denied = whatIsDenied(refusal);
    const reason = denied ? `the MySQL account lacks ${denied}` : `MySQL answered with ${code}`;
    throw new PdpError('FAILED_PRECONDITION', reason, { cause: refusal });
  }

  // No cleaning up on failure: the runner closes the connection, which rolls back and lets go of every lock.
  private async underLocks<Result>(
    session: Session,
    subject: Subject,
    work: (transaction: Transaction) => Promise<Result>,
  ) {
    const [granted] = await session.query<[number | null]>(`SELECT GET_LOCK(${this.lockName}, ${LOCK_WAIT_SECONDS})`);
    if (granted?.[0] !== 1) throw busy();

    const locks = await takeLocks(session, this.pool, subject);
    const transaction = new MysqlTransaction(session, this.pool.tables, locks);
    const result = await work(transaction);
    await commitAndUnlock(session);
    await blankAfterwards(transaction);
    await session.query(`DO RELEASE_LOCK(${this.lockName})`);
    return result;
  }
}

/** A page of phpBB's that had read the old rows may have waited for our locks, and then stored the old permissions. */
async function blankAfterwards(transaction: MysqlTransaction): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      await transaction.blankStoredPermissions();
      return;
    } catch (error) {
      if (!ROLLED_BACK.includes(systemCodeOf(error) ?? '')) throw error;
      // Not the driver's error, which would have the committed work run again.
      if (attempt === ATTEMPTS)
        throw new PdpError('ABORTED', "deadlocks kept phpBB's stored permissions from being blanked");
    }
  }
}

function busy(): PdpError {
  return new PdpError('ABORTED', 'another write holds the permission tables and nothing was changed; try again');
}

/** The privilege and the table from MySQL's message, without the account's name. */
function whatIsDenied(error: unknown): string | undefined {
  const [, privilege, object] =
    /([A-Z, ]+) command denied to user .*? for ((?:column|table) .*)/.exec(messageOf(error)) ?? [];
  return privilege && object ? `${privilege.trim()} on ${object}` : undefined;
}
