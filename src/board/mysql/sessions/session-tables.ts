import { unavailable, PdpError } from '../../../support/errors';
import { isSchemaFault } from '../connection/failure';
import type { QueryRunner, Session } from '../connection/query-runner';
import type { MysqlPool } from '../connection/pool';
import { numberList, textLiteral } from '../queries/sql';

const NAMES = ['config', 'users', 'login_attempts', 'sessions', 'sessions_keys'] as const;

type Work<Result> = (session: Session) => Promise<Result>;

export const literal = (value: string | number): string =>
  typeof value === 'string' ? textLiteral(value) : numberList([value]);

/** Resolves to the number of rows that the statement matched. */
export async function change(session: Session, sql: string): Promise<number> {
  const reply: unknown = await session.query(sql);
  return (reply as { affectedRows: number }).affectedRows;
}

export function insert(session: Session, table: string, row: Record<string, string | number>): Promise<number> {
  const values = Object.values(row).map(literal);
  return change(session, `INSERT INTO ${table} (${Object.keys(row).join(', ')}) VALUES (${values.join(', ')})`);
}

/** For a statement that only some boards or accounts allow. */
export function ignoreUnfit(error: unknown): undefined {
  if (!isSchemaFault(error)) throw error;
}

/** The way to the tables for signing in. Each statement stands alone and takes no lock, as MyISAM has no transactions. */
export class SessionTables {
  readonly names: Readonly<Record<(typeof NAMES)[number], string>>;
  /** Not the visitors' own, where a write that waits for a lock would hold up Identify. */
  private readonly runner: QueryRunner;

  constructor(pool: MysqlPool) {
    const quoted = NAMES.map((name) => [name, `\`${pool.settings.tablePrefix}${name}\``]);
    this.names = Object.fromEntries(quoted) as SessionTables['names'];
    this.runner = pool.runner('session');
  }

  /** For work that does no harm if it runs twice. */
  repeatably<Result>(work: Work<Result>): Promise<Result> {
    return this.runner.read(work).catch(explainGrants);
  }

  once<Result>(work: Work<Result>): Promise<Result> {
    return this.runner.use(work).catch(explainGrants);
  }
}

function explainGrants(error: unknown): never {
  if (!(error instanceof PdpError && isSchemaFault(error.cause))) throw error;
  const message = "the MySQL account lacks a grant that --allow-sessions needs; the server's log names it";
  throw unavailable(message, error.cause);
}
