import { type Socket, connect } from 'node:net';
import { type Pool, type PoolConnection, createPool } from 'mysql2';
import { PdpError, systemCodeOf, unavailable } from '../../support/errors';
import { withTimeout } from '../../support/timeout';
import type { MysqlSettings } from './settings';

const CONNECT_TIMEOUT_MS = 2000;
const KEEP_ALIVE_MS = 10_000;
const MAX_WAITING = 256;
const MAX_PACKED_BYTES = 4_000_000;

/** One connection. Rows are arrays, in the order of the statement's columns. */
export interface Session {
  query<Row>(sql: string): Promise<Row[]>;
  /** For statements that run often enough to be worth preparing. */
  execute<Row>(sql: string, values: number[]): Promise<Row[]>;
}

export type Querier = Pick<Session, 'query'>;

export interface LaneLimits {
  readonly connections: number;
  /** Covers the wait for a connection and all the work on it. */
  readonly timeoutMs: number;
}

/** A pool for one kind of work, so that slow kinds cannot take the connections that checks need. */
export class Lane {
  private readonly pool: Pool;
  private readonly sessions = new WeakMap<PoolConnection, Session>();
  private readonly attempts = new Set<Attempt>();
  private waiting = 0;

  constructor(
    { host, port, socketPath, user, password, database, tls }: MysqlSettings,
    private readonly limits: LaneLimits,
  ) {
    this.pool = createPool({
      ...{ host, port, socketPath, user, password, database },
      ssl: tls && { ...tls, rejectUnauthorized: true, verifyIdentity: true },
      stream: tls && socketPath === undefined ? () => namedSocket(host, port) : undefined,
      connectionLimit: limits.connections,
      connectTimeout: CONNECT_TIMEOUT_MS,
      enableKeepAlive: true,
      keepAliveInitialDelay: KEEP_ALIVE_MS,
      flags: ['-LOCAL_FILES'],
      rowsAsArray: true,
      decimalNumbers: true,
      trace: false,
    });
  }

  query<Row>(sql: string): Promise<Row[]> {
    return this.read((session) => session.query<Row>(sql));
  }

  /** For work that is safe to repeat: it gets a second try if its connection had died while idle. */
  async read<Result>(work: (session: Session) => Promise<Result>): Promise<Result> {
    try {
      return await this.use(work);
    } catch (error) {
      const code = error instanceof PdpError ? systemCodeOf(error.cause) : undefined;
      if (code === 'PROTOCOL_CONNECTION_LOST' || code === 'ECONNRESET' || code === 'EPIPE') return this.use(work);
      throw error;
    }
  }

  /** If the work fails or takes too long its connection is closed, which rolls back and unlocks whatever it held. */
  async use<Result>(work: (session: Session) => Promise<Result>): Promise<Result> {
    if (this.waiting >= MAX_WAITING) {
      throw new PdpError('RESOURCE_EXHAUSTED', 'too many calls are waiting for MySQL; retry with backoff');
    }
    const attempt: Attempt = { abandoned: false, fail: () => undefined };
    const outcome = new Promise<Result>((resolve, reject) => {
      attempt.fail = reject;
      this.run(attempt, work).then(resolve, reject);
    });
    this.attempts.add(attempt);
    const { timeoutMs } = this.limits;
    try {
      const timedOut = () => unavailable(`MySQL did not answer within ${timeoutMs} ms`);
      return await withTimeout(outcome, timeoutMs, timedOut);
    } catch (error) {
      attempt.abandoned = true;
      if (attempt.connection) discard(attempt.connection);
      throw error instanceof PdpError ? error : unavailable("MySQL is unavailable; the server's log says why", error);
    } finally {
      this.attempts.delete(attempt);
    }
  }

  /** Fails the work under way. */
  interrupt(): void {
    for (const attempt of this.attempts) attempt.fail(unavailable('the query to MySQL was given up'));
  }

  close(): void {
    this.interrupt();
    // Not awaited: a hung server would never acknowledge.
    this.pool.end(() => undefined);
  }

  private async run<Result>(attempt: Attempt, work: (session: Session) => Promise<Result>): Promise<Result> {
    const connection = await this.acquire();
    if (attempt.abandoned) {
      connection.release();
      throw new Error('abandoned while waiting for a connection');
    }
    attempt.connection = connection;
    const result = await work(this.sessions.get(connection) ?? (await this.startSession(connection)));
    attempt.connection = undefined;
    connection.release();
    return result;
  }

  private acquire(): Promise<PoolConnection> {
    this.waiting++;
    return new Promise((resolve, reject) => {
      this.pool.getConnection((error, connection) => {
        this.waiting--;
        if (error) reject(error);
        else resolve(connection);
      });
    });
  }

  private async startSession(connection: PoolConnection): Promise<Session> {
    const session = sessionOn(connection);
    // A server-wide autocommit=0 would pin one snapshot for ever, and READ UNCOMMITTED would show rolled-back grants.
    // The lock timeouts stop the queries that we gave up on from piling up behind a locked table.
    // MySQL 8, which alone reads the last part, would otherwise report a table's last write up to a day late.
    const lockSeconds = Math.ceil(this.limits.timeoutMs / 1000);
    await session.query(
      `SET SESSION autocommit = 1, group_concat_max_len = ${MAX_PACKED_BYTES}, sql_big_selects = 1,
       sql_safe_updates = 0, sql_select_limit = 18446744073709551615,
       lock_wait_timeout = ${lockSeconds}, innodb_lock_wait_timeout = ${lockSeconds}
       /*!80003 , information_schema_stats_expiry = 0 */`,
    );
    await session.query('SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ');
    this.sessions.set(connection, session);
    return session;
  }
}

interface Attempt {
  abandoned: boolean;
  connection?: PoolConnection;
  fail(error: Error): void;
}

function discard(connection: PoolConnection): void {
  connection.destroy();
  // mysql2 only half-closes, and a hung server would leave the socket open for good.
  (connection as unknown as { stream: Socket }).stream.destroy();
}

// Given an IP address, mysql2 lets Node check the certificate against "localhost". Node prefers the socket's `_host`.
function namedSocket(host: string, port: number): Socket {
  const socket = connect({ host, port, noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS });
  return Object.assign(socket, { _host: host });
}

function sessionOn(connection: PoolConnection): Session {
  const rowsOf = <Row>(send: (done: (error: Error | null, rows: unknown) => void) => void) =>
    new Promise<Row[]>((resolve, reject) => {
      send((error, rows) => (error ? reject(error) : resolve(rows as Row[])));
    });
  return {
    query: (sql) => rowsOf((done) => connection.query(sql, done)),
    execute: (sql, values) => rowsOf((done) => connection.execute(sql, values, done)),
  };
}
