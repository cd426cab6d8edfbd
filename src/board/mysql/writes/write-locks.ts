import type { Subject } from '../../sources/writable-board';
import type { Session } from '../connection/query-runner';
import type { MysqlPool } from '../connection/pool';
import { TABLE_NAMES, type TableName, type Text, textLiteral } from '../queries/sql';

export const LOCK_WAIT_SECONDS = 20;

const TABLE_OF: Record<Subject, TableName> = {
  user: 'acl_users',
  group: 'acl_groups',
  role: 'acl_roles_data',
  option: 'acl_options',
};

export interface WriteLocks {
  /** Else whole tables are locked. */
  readonly byRow: boolean;
  readonly canRollBack: boolean;
  readonly mayChangeUsers: boolean;
}

/** Keeps phpBB from changing what a write reads: by row if all the tables are InnoDB, and else by table. */
export async function takeLocks(session: Session, pool: MysqlPool, subject: Subject): Promise<WriteLocks> {
  const innodb = await innodbTables(session, pool.settings.tablePrefix);
  const byRow = innodb.length === TABLE_NAMES.length;
  const canRollBack = innodb.includes(TABLE_OF[subject]);
  // With GTIDs, MySQL refuses to change InnoDB and MyISAM in one transaction, and even to lock both for writing.
  const mayChangeUsers = innodb.includes('users') === canRollBack;

  // With this on, MariaDB refuses to lock a row that changed after our first read, as each login changes a user's.
  // We lock all that we read, so it has nothing to protect.
  const snapshots = await session.query(`SHOW SESSION VARIABLES LIKE 'innodb_snapshot_isolation'`);
  if (snapshots.length > 0) await session.query('SET SESSION innodb_snapshot_isolation = OFF');

  // SERIALIZABLE makes every read lock what it reads, the gaps between rows included.
  await session.query('SET SESSION TRANSACTION ISOLATION LEVEL SERIALIZABLE');
  await session.query(
    `SET SESSION autocommit = 0, lock_wait_timeout = ${LOCK_WAIT_SECONDS}, innodb_lock_wait_timeout = ${LOCK_WAIT_SECONDS}`,
  );
  if (!byRow) {
    const isWritten = (name: TableName): boolean => name === TABLE_OF[subject] || (name === 'users' && mayChangeUsers);
    const locks = TABLE_NAMES.map((name) => `${pool.tables[name]} ${isWritten(name) ? 'WRITE' : 'READ'}`);
    await session.query(`LOCK TABLES ${locks.join(', ')}`);
  }
  return { byRow, canRollBack, mayChangeUsers };
}

export async function commitAndUnlock(session: Session): Promise<void> {
  await session.query('COMMIT');
  await session.query('UNLOCK TABLES');
  await session.query('SET SESSION autocommit = 1');
}

async function innodbTables(session: Session, prefix: string): Promise<TableName[]> {
  const rows = await session.query<[Text]>(
    `SELECT table_name FROM information_schema.tables WHERE table_schema = DATABASE() AND engine = 'InnoDB'
     AND table_name IN (${TABLE_NAMES.map((name) => textLiteral(prefix + name)).join(', ')})`,
  );
  // The server may keep table names in lower case.
  const found = new Set(rows.map(([name]) => String(name).toLowerCase()));
  return TABLE_NAMES.filter((name) => found.has((prefix + name).toLowerCase()));
}
