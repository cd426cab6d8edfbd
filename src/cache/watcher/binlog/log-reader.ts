import type { ReadableLog } from '../../../board/mysql/binlog/check-binlog';
import type { LogEntry } from '../../../board/mysql/binlog/entries';
import { LogStream } from '../../../board/mysql/binlog/log-stream';
import { type Position, isBefore } from '../../../board/mysql/binlog/position';
import type { MysqlPool } from '../../../board/mysql/connection/pool';
import type { QueryRunner } from '../../../board/mysql/connection/query-runner';
import type { Clock } from '../../../support/async/clock';
import { withTimeout } from '../../../support/async/timeout';
import type { Logger } from '../../../support/telemetry/logger';
import type { ChangeSink } from '../change-sink';
import { ClearQueue } from './clear-queue';
import { effectOf } from '../../../board/mysql/binlog/effects';

const CONFIRMATIONS_PER_LAG = 5;
const IDLE_LOOK_MS = 100;
const CATCH_UP_MS = 30_000;
const DOUBT_MS = 3000;
/** The log does not vouch for visitors' rows, so it is enough that the commit is likely by then. */
const VISITORS_DELAY_MS = 30;
const FILTERED =
  'binlog-do-db or binlog-ignore-db can keep a TRUNCATE or RENAME of the board from the binary log: ' +
  'rows are read again every --max-lag, until both are taken out of my.cnf';

export interface LogReaderParts {
  readonly pool: MysqlPool;
  readonly runner: QueryRunner;
  readonly clock: Clock;
  readonly maxLagMs: number;
  readonly log: Logger;
}

/** One unbroken reading of the log, from where it ended at the start. */
export class LogReader {
  private readonly stream: LogStream;
  private readonly queue: ClearQueue;
  /** Within the last transaction that was noted. */
  private mustBeCommitted: Position;
  /** When the last entry came that may have changed more than it showed. Nothing is confirmed while this is set. */
  private doubtedAt: number | undefined;

  constructor(
    private readonly parts: LogReaderParts,
    private readonly binlog: ReadableLog,
    start: Position,
    private readonly sink: ChangeSink,
  ) {
    this.stream = new LogStream(binlog, start, (entry) => this.take(entry));
    this.mustBeCommitted = start;
    this.queue = new ClearQueue(
      sink,
      () => binlog.status.isCommitted(this.mustBeCommitted),
      (ms) => this.pause(ms),
    );
  }

  /** Ends with the signal, or fails with what broke the reading. */
  async run(signal: AbortSignal): Promise<void> {
    const { stream, parts } = this;
    if (signal.aborted) return;
    signal.addEventListener('abort', () => stream.close(), { signal: stream.signal });
    const leave = (): void => stream.close(new Error('the server has turned read-only'));
    parts.pool.primary.once('demoted', leave);
    try {
      await stream.attach(parts.pool, parts.runner);
      // The first confirmation clears everyone, which must not come before the commit of what we will never be sent.
      while (!(await this.binlog.status.isCommitted(this.mustBeCommitted))) await this.pause(IDLE_LOOK_MS);
      await this.confirm();
      parts.log.info({ file: stream.position.file }, 'reading the binary log');
      if (this.binlog.isFiltered) parts.log.warn({}, FILTERED);
      for (;;) {
        await this.pause(parts.maxLagMs / CONFIRMATIONS_PER_LAG);
        while (!this.sink.isInUse()) await this.pause(IDLE_LOOK_MS);
        await this.confirm();
      }
    } catch (error) {
      stream.close(error);
      // eslint-disable-next-line @typescript-eslint/no-unnecessary-condition
      if (!signal.aborted) throw stream.signal.reason;
    } finally {
      parts.pool.primary.off('demoted', leave);
    }
  }

  private async confirm(): Promise<void> {
    const { stream } = this;
    const [askedAt, read] = [this.parts.clock.now(), stream.position];
    const end = await this.binlog.status.end();
    if (isBefore(end, read)) throw new Error('the log was started anew');
    const tooSlow = () => new Error(`the end of the log was not reached within ${CATCH_UP_MS} ms`);
    await withTimeout(stream.reach(end), CATCH_UP_MS, tooSlow);

    // The gap must not end before the commit of what it hides.
    const isSettled = this.doubtedAt !== undefined && (await this.binlog.status.isCommitted(this.mustBeCommitted));
    const endsDoubt = isSettled && this.parts.clock.now() > (this.doubtedAt ?? Infinity) + DOUBT_MS;
    if (endsDoubt) {
      this.doubtedAt = undefined;
      this.parts.log.info({}, 'the binary log is trusted again');
    }
    await this.queue.clear([]);
    stream.signal.throwIfAborted();
    if (this.doubtedAt === undefined && !this.binlog.isFiltered) this.sink.confirm(askedAt, endsDoubt);
  }

  private take(entry: LogEntry): void {
    const { users, visitors, isGuess, doubt } = effectOf(entry, this.parts.pool.settings);
    if (users || doubt) {
      const { file, offset } = this.stream.position;
      this.mustBeCommitted = { file, offset: offset + 1 };
    }
    if (doubt && this.doubtedAt === undefined) {
      this.parts.log.info({ cause: doubt }, 'the binary log may hide a change: reading rows again instead');
    }
    // While rows expire anyway, a run of statements need not clear everyone for each.
    if (doubt || (isGuess && this.doubtedAt !== undefined)) {
      this.doubtedAt = this.parts.clock.now();
      return;
    }
    if (isGuess) this.parts.log.info({}, 'the binary log does not say who changed: clearing everyone');
    if (visitors) void this.parts.clock.sleep(VISITORS_DELAY_MS).then(() => this.sink.clearVisitors(visitors));
    if (users) this.queue.clear(users).catch((error: unknown) => this.stream.close(error));
  }

  private pause(milliseconds: number): Promise<void> {
    return this.parts.clock.sleep(milliseconds, { signal: this.stream.signal });
  }
}
