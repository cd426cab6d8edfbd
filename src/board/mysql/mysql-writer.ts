import { createHash } from 'node:crypto';
import { PdpError, messageOf, systemCodeOf } from '../../support/errors';
import type { Transaction, WritableBoard } from '../writable-board';
import type { Lane, Session } from './lane';
import type { MysqlPool } from './pool';
import { type TableName, type Tables, type Text, textLiteral } from './sql';
import { MysqlTransaction } from './transaction';

const LOCK_WAIT_SECONDS = 20;
const ATTEMPTS = 3;
const ROLLED_BACK = ['ER_LOCK_DEADLOCK', 'ER_CHECKREAD'];
const CONFLICTS = [...ROLLED_BACK, 'ER_LOCK_WAIT_TIMEOUT'];

const WRITTEN_TABLES: readonly TableName[] = ['acl_options', 'acl_roles_data', 'acl_groups', 'acl_users', 'users'];
const READ_ONLY_TABLES: readonly TableName[] = ['acl_roles', 'user_group', 'groups', 'forums'];
const LOCKED_TABLES = [...WRITTEN_TABLES, ...READ_ONLY_TABLES];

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
  private readonly tablePrefix: string;
  private readonly lockName: string;

  constructor(pool: MysqlPool) {
    const { settings } = pool;
    this.lane = pool.lane('write');
    this.tables = pool.tables;
    this.tablePrefix = settings.tablePrefix;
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
        if (ROLLED_BACK.includes(code) && attempt < ATTEMPTS) continue;
        if (CONFLICTS.includes(code)) throw busy();
        const refusal = REFUSALS[code];
        throw refusal ? new PdpError('FAILED_PRECONDITION', refusal + whatIsDenied(cause), { cause }) : error;
      }
    }
  }

  // No cleaning up on failure: the lane closes the connection, which rolls back and lets go of every lock.
  private async underLocks<Result>(session: Session, work: (transaction: Transaction) => Promise<Result>) {
    const [granted] = await session.query<[number | null]>(`SELECT GET_LOCK(${this.lockName}, ${LOCK_WAIT_SECONDS})`);
    if (granted?.[0] !== 1) throw busy();

    const transaction = await this.begin(session);
    const result = await work(transaction);
    await session.query('COMMIT');
    await session.query('UNLOCK TABLES');
    await session.query('SET SESSION autocommit = 1');

    // A page of phpBB's that read the old rows has been waiting for our locks, and has now stored the old permissions.
    await transaction.blankStoredPermissions().catch((error: unknown) => {
      if (!CONFLICTS.includes(systemCodeOf(error) ?? '')) throw error;
    });
    await session.query(`DO RELEASE_LOCK(${this.lockName})`);
    return result;
  }

  private async begin(session: Session): Promise<MysqlTransaction> {
    const withoutRowLocks = await this.tablesOutsideInnodb(session);
    const canRollBack = withoutRowLocks.every((name) => READ_ONLY_TABLES.includes(name));

    // With this on, MariaDB refuses to lock a row that changed after our first read, as each login changes a user's.
    // We lock all that we read, so it has nothing to protect.
    const snapshots = await session.query(`SHOW SESSION VARIABLES LIKE 'innodb_snapshot_isolation'`);
    if (snapshots.length > 0) await session.query('SET SESSION innodb_snapshot_isolation = OFF');

    // SERIALIZABLE makes every read lock what it reads, the gaps between rows included.
    await session.query('SET SESSION TRANSACTION ISOLATION LEVEL SERIALIZABLE');
    // With GTIDs, MySQL refuses a transaction that changes both InnoDB and MyISAM. Table locks need none.
    await session.query(
      `SET SESSION autocommit = ${canRollBack ? 0 : 1},
       lock_wait_timeout = ${LOCK_WAIT_SECONDS}, innodb_lock_wait_timeout = ${LOCK_WAIT_SECONDS}`,
    );
    if (withoutRowLocks.length > 0) {
      const locks = LOCKED_TABLES.map(
        (name) => `${this.tables[name]} ${READ_ONLY_TABLES.includes(name) ? 'READ' : 'WRITE'}`,
      );
      await session.query(`LOCK TABLES ${locks.join(', ')}`);
    }
    return new MysqlTransaction(session, this.tables, canRollBack);
  }

  private async tablesOutsideInnodb(session: Session): Promise<TableName[]> {
    const { tablePrefix } = this;
    const names = LOCKED_TABLES.map((name) => textLiteral(tablePrefix + name));
    const rows = await session.query<[Text]>(
      `SELECT table_name FROM information_schema.tables
       WHERE table_schema = DATABASE() AND table_name IN (${names.join(', ')}) AND engine = 'InnoDB'`,
    );
    const innodb = new Set(rows.map(([name]) => String(name).toLowerCase()));
    return LOCKED_TABLES.filter((name) => !innodb.has((tablePrefix + name).toLowerCase()));
  }
}

function busy(): PdpError {
  return new PdpError('ABORTED', 'another write holds the permission tables and nothing was changed; try again');
}

/** The privilege and the table from MySQL's message, without the account's name. */
function whatIsDenied(error: unknown): string {
  const [, privilege, object] =
    /([A-Z, ]+) command denied to user .*? for ((?:column|table) .*)/.exec(messageOf(error)) ?? [];
  return privilege && object ? `; it lacks ${privilege.trim()} on ${object}` : '';
}
