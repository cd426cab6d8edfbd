import { createHash } from 'node:crypto';
import { PdpError, systemCodeOf } from '../../support/errors';
import type { Transaction, WritableBoard } from '../writable-board';
import { Lane, type Session } from './lane';
import type { MysqlSettings } from './settings';
import { TABLE_NAMES, type TableName, type Tables, tablesFor, textLiteral } from './sql';
import { MysqlTransaction } from './transaction';

const WRITE_TIMEOUT_MS = 60_000;
const LOCK_WAIT_SECONDS = 20;
const DEADLOCK_ATTEMPTS = 3;
const READ_ONLY_TABLES: readonly TableName[] = ['acl_roles', 'user_group', 'groups', 'forums'];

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
  private readonly lane: Lane;
  private readonly tables: Tables;
  private readonly lockName: string;

  constructor(private readonly settings: MysqlSettings) {
    this.lane = new Lane(settings, { connections: 1, timeoutMs: WRITE_TIMEOUT_MS });
    this.tables = tablesFor(settings.tablePrefix);
    const board = createHash('sha256').update(`${settings.database}/${settings.tablePrefix}`).digest('hex');
    this.lockName = `'phpbb-pdp:${board.slice(0, 32)}'`;
  }

  async transact<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.lane.use((session) => this.underLocks(session, work));
      } catch (error) {
        const cause = error instanceof PdpError ? error.cause : undefined;
        const code = systemCodeOf(cause) ?? '';
        if (code === 'ER_LOCK_DEADLOCK' && attempt < DEADLOCK_ATTEMPTS) continue;
        if (code === 'ER_LOCK_DEADLOCK' || code === 'ER_LOCK_WAIT_TIMEOUT') throw busy();
        const refusal = REFUSALS[code];
        throw refusal ? new PdpError('FAILED_PRECONDITION', refusal, { cause }) : error;
      }
    }
  }

  close(): void {
    this.lane.close();
  }

  // No cleaning up on failure: the lane closes the connection, which rolls back and lets go of every lock.
  private async underLocks<Result>(session: Session, work: (transaction: Transaction) => Promise<Result>) {
    const [granted] = await session.query<[number | null]>(`SELECT GET_LOCK(${this.lockName}, ${LOCK_WAIT_SECONDS})`);
    if (granted?.[0] !== 1) throw busy();
    const canRollBack = await this.allTablesAreInnodb(session);

    // SERIALIZABLE makes every read lock what it reads, the gaps between rows included.
    await session.query('SET SESSION TRANSACTION ISOLATION LEVEL SERIALIZABLE');
    await session.query(
      `SET SESSION autocommit = 0, lock_wait_timeout = ${LOCK_WAIT_SECONDS}, innodb_lock_wait_timeout = ${LOCK_WAIT_SECONDS}`,
    );
    if (!canRollBack) {
      const locks = TABLE_NAMES.map(
        (name) => `${this.tables[name]} ${READ_ONLY_TABLES.includes(name) ? 'READ' : 'WRITE'}`,
      );
      await session.query(`LOCK TABLES ${locks.join(', ')}`);
    }
    const result = await work(new MysqlTransaction(session, this.tables, canRollBack));
    await session.query('COMMIT');
    await session.query('UNLOCK TABLES');
    await session.query('SET SESSION autocommit = 1');
    await session.query(`DO RELEASE_LOCK(${this.lockName})`);
    return result;
  }

  private async allTablesAreInnodb(session: Session): Promise<boolean> {
    const names = TABLE_NAMES.map((name) => textLiteral(this.settings.tablePrefix + name));
    const innodb = await session.query(
      `SELECT 1 FROM information_schema.tables
       WHERE table_schema = DATABASE() AND table_name IN (${names.join(', ')}) AND engine = 'InnoDB'`,
    );
    return innodb.length === TABLE_NAMES.length;
  }
}

function busy(): PdpError {
  return new PdpError('ABORTED', 'another write holds the permission tables and nothing was changed; try again');
}
