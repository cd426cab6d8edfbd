import { PdpError, systemCodeOf, unavailable } from '../../../support/errors';
import { withTimeout } from '../../../support/async/timeout';
import { traced } from '../../../support/telemetry/tracing';
import type { Connection, Session } from './connection';
import { isFromServer, isLost, toPdpError } from './failure';
import { type Waiter, type WorkKind, type Scheduler, isSlow } from './scheduler';
import type { Primary } from './primary';
import type { MysqlSettings } from './settings';

export type { Session };
export type Querier = Pick<Session, 'query'>;

const LONGEST_WAIT_MS = 90_000;

type Work<Result> = (session: Session) => Promise<Result>;

export interface RunnerParts {
  readonly scheduler: Scheduler;
  readonly settings: MysqlSettings;
  readonly primary: Primary;
}

/** One kind of work on the pool. Work that holds a session must not wait for other work: there may be no second one. */
export class QueryRunner {
  private readonly underWay = new Set<(error: Error) => void>();

  constructor(
    private readonly parts: RunnerParts,
    private readonly kind: WorkKind,
    private readonly timeoutMs: number,
  ) {}

  query<Row>(sql: string): Promise<Row[]> {
    return this.read((session) => session.query<Row>(sql));
  }

  /** For work that is safe to repeat and leaves nothing open. It gets a second try if its connection had died. */
  async read<Result>(work: Work<Result>): Promise<Result> {
    try {
      return await this.attempt(work, true);
    } catch (error) {
      if (error instanceof PdpError && isLost(error.cause)) return this.attempt(work, true);
      throw error;
    }
  }

  /**
   * For work that may lock, begin a transaction or set variables. If it fails or takes too long its connection is
   * closed, which rolls back and unlocks whatever it held. Otherwise the variables of `Connection.setUp` are put back.
   */
  use<Result>(work: Work<Result>): Promise<Result> {
    return this.attempt(work, false);
  }

  /** Fails this runner's work, whether it runs or waits. */
  interrupt(): void {
    for (const fail of this.underWay) fail(unavailable('the query to MySQL was given up'));
  }

  /** Whether the wait for a connection counts against the timeout. */
  private get isUrgent(): boolean {
    return this.kind === 'urgent' || this.kind === 'visitor' || this.kind === 'session';
  }

  private attempt<Result>(work: Work<Result>, onlyReads: boolean): Promise<Result> {
    return traced('mysql query', () => this.withConnection(work, onlyReads), { 'db.system.name': 'mysql' });
  }

  private async withConnection<Result>(work: Work<Result>, onlyReads: boolean): Promise<Result> {
    const { kind, timeoutMs } = this;
    const { scheduler, settings } = this.parts;
    const deadline = performance.now() + timeoutMs;
    const request = new ConnectionRequest(kind, deadline);
    scheduler.enqueue(request);
    this.underWay.add(request.fail);
    try {
      const connection = request.connection ?? (await this.waitFor(request));
      const allowedMs = this.isUrgent ? deadline - performance.now() : timeoutMs;
      const outcome = Promise.race([this.run(connection, work, onlyReads), request.failure]);
      const result = await withTimeout(outcome, Math.max(1, allowedMs), () => this.timedOut());
      scheduler.release(connection);
      return result;
    } catch (error) {
      scheduler.withdraw(request);
      const { connection } = request;
      // After a read that the server refused, the connection is as good as before.
      if (connection?.isSetUp && onlyReads && isFromServer(error) && !isLost(error)) scheduler.release(connection);
      else if (connection) scheduler.discard(connection);
      throw toPdpError(error, settings);
    } finally {
      this.underWay.delete(request.fail);
    }
  }

  private waitFor(request: ConnectionRequest): Promise<Connection> {
    const allowedMs = this.isUrgent ? this.timeoutMs : Math.max(LONGEST_WAIT_MS, this.timeoutMs);
    const granted = Promise.race([request.granted, request.failure]);
    return withTimeout(granted, allowedMs, () => this.timedOut(allowedMs, this.parts.scheduler.refusal));
  }

  private async run<Result>(connection: Connection, work: Work<Result>, onlyReads: boolean): Promise<Result> {
    if (!connection.isSetUp) await connection.setUp();
    await this.parts.primary.confirm(connection, this.kind !== 'health');
    connection.isSetUp = onlyReads;
    for (;;) {
      try {
        return await work(connection);
      } catch (error) {
        // The session waits for a lock only as long as urgent work would. This runner's timeout ends the loop.
        if (!onlyReads || !isSlow(this.kind) || systemCodeOf(error) !== 'ER_LOCK_WAIT_TIMEOUT') throw error;
      }
    }
  }

  private timedOut(afterMs = this.timeoutMs, cause?: unknown): PdpError {
    return unavailable(`MySQL did not answer within ${afterMs} ms`, cause);
  }
}

class ConnectionRequest implements Waiter {
  readonly askedAt = performance.now();
  connection: Connection | undefined;
  take!: (connection: Connection) => void;
  fail!: (error: unknown) => void;
  readonly failure = new Promise<never>((_, reject) => (this.fail = reject));
  readonly granted = new Promise<Connection>((resolve) => {
    this.take = (connection) => resolve((this.connection = connection));
  });

  constructor(
    readonly kind: WorkKind,
    readonly deadline: number,
  ) {}
}
