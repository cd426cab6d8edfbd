import { type Connection as Driver, type ResultSetHeader, format } from 'mysql2';
import { systemCodeOf } from '../../../support/errors';
import { hangUp, socketOf } from './login';

const MAX_PACKED_BYTES = 4_000_000;
const MAX_STATEMENT_SECONDS = 300;
const IN_TRANSACTION = 1;
const GOODBYE_MS = 500;
const CANNOT_PREPARE = ['ER_MAX_PREPARED_STMT_COUNT_REACHED', 'ER_NEED_REPREPARE', 'ER_UNSUPPORTED_PS'];

/**
 * Tried in turn, since an error's text may be in any encoding. A Galera node that lags, as during its backup, would
 * answer from old rows unless it is told to catch up first.
 */
const VARIABLES = [', wsrep_sync_wait = 1', ''].flatMap((galera) =>
  ['transaction_isolation', 'tx_isolation'].map((isolation) => `${isolation} = 'REPEATABLE-READ'${galera}`),
);

/** One connection. Rows are arrays, in the order of the statement's columns. */
export interface Session {
  query<Row>(sql: string): Promise<Row[]>;
  /** Gives rows as objects instead. */
  records<Row>(sql: string): Promise<Row[]>;
  /** For statements that run often enough to be worth preparing. */
  execute<Row>(sql: string, values: number[]): Promise<Row[]>;
  /** Not a query, so hosts do not count it as one. */
  ping(): Promise<void>;
  /** Gives the session's variables our usual values, and ends its transaction. */
  setUp(): Promise<void>;
}

/** What one connection finds out about the server, so that the next need not spend a query on it. */
export class Dialect {
  prepares = true;
  /** Which of `VARIABLES` the server knows. */
  variables = 0;
}

export class Connection implements Session {
  /** Whether the session's variables are ours, rather than the server's presets or what a write left. */
  isSetUp = false;
  private loss: Error | undefined;

  constructor(
    private readonly driver: Driver,
    private readonly dialect: Dialect,
    private readonly lockSeconds: number,
  ) {}

  /** If a command is under way, that fails instead. */
  onLost(listener: () => void): void {
    this.driver.on('error', (error: Error) => {
      this.loss ??= error;
      listener();
    });
  }

  query<Row>(sql: string): Promise<Row[]> {
    return this.replyTo((done) => this.driver.query(sql, done));
  }

  records<Row>(sql: string): Promise<Row[]> {
    return this.replyTo((done) => this.driver.query({ sql, rowsAsArray: false }, done));
  }

  async execute<Row>(sql: string, values: number[]): Promise<Row[]> {
    if (!this.dialect.prepares) return this.query(format(sql, values));
    try {
      return await this.replyTo((done) => this.driver.execute(sql, values, done));
    } catch (error) {
      if (!CANNOT_PREPARE.includes(systemCodeOf(error) ?? '')) throw error;
      this.dialect.prepares = false;
      return this.execute(sql, values);
    }
  }

  ping(): Promise<void> {
    return this.replyTo((done) => this.driver.ping((error) => done(error, undefined)));
  }

  async setUp(): Promise<void> {
    const { serverStatus } = await this.setVariables();
    if (serverStatus & IN_TRANSACTION) await this.query('COMMIT');
    this.isSetUp = true;
  }

  /** For an idle connection. Without the goodbye, the server logs a warning. */
  close(): void {
    this.driver.end(() => undefined);
    socketOf(this.driver).unref();
    setTimeout(() => this.destroy(), GOODBYE_MS).unref();
  }

  destroy(): void {
    hangUp(this.driver);
  }

  private async setVariables(): Promise<ResultSetHeader> {
    const { dialect } = this;
    const tried = dialect.variables;
    const sql = setUpSql(VARIABLES[tried] ?? '', this.lockSeconds);
    try {
      return await this.replyTo((done) => this.driver.query(sql, done));
    } catch (error) {
      if (systemCodeOf(error) !== 'ER_UNKNOWN_SYSTEM_VARIABLE') throw error;
      if (tried === VARIABLES.length - 1) throw error;
      dialect.variables = Math.max(dialect.variables, tried + 1);
      return this.setVariables();
    }
  }

  private replyTo<Reply>(send: (done: (error: Error | null, reply: unknown) => void) => void): Promise<Reply> {
    if (this.loss) return Promise.reject(this.loss);
    return new Promise((resolve, reject) => {
      send((error, reply) => (error ? reject(error) : resolve(reply as Reply)));
    });
  }
}

/** Overrides each preset, global or from init_connect, that bears on us. One statement, since hosts count them. */
function setUpSql(variables: string, lockSeconds: number): string {
  // autocommit=0 would pin one snapshot for ever, and READ UNCOMMITTED would show rolled-back grants.
  // The lock timeouts stop the queries that we gave up on from piling up behind a locked table.
  return `SET NAMES utf8mb4, SESSION sql_mode = 'STRICT_ALL_TABLES', autocommit = 1, completion_type = 0,
    ${variables}, time_zone = '+00:00', wait_timeout = 600,
    net_write_timeout = DEFAULT,
    group_concat_max_len = ${MAX_PACKED_BYTES}, sql_select_limit = 18446744073709551615,
    sql_big_selects = 1, sql_safe_updates = 0, sql_auto_is_null = 0,
    lock_wait_timeout = ${lockSeconds}, innodb_lock_wait_timeout = ${lockSeconds}
    /*M!100101 , max_statement_time = ${MAX_STATEMENT_SECONDS} */
    /*!50708 , max_execution_time = ${MAX_STATEMENT_SECONDS * 1000} */`;
}
