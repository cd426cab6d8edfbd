import { setTimeout as sleep } from 'node:timers/promises';
import type { ReadableLog } from '../../../board/mysql/binlog/check-binlog';
import type { LogEntry } from '../../../board/mysql/binlog/entries';
import { LogStream } from '../../../board/mysql/binlog/log-stream';
import { type Position, isBefore } from '../../../board/mysql/binlog/position';
import type { Lane } from '../../../board/mysql/connection/lane';
import type { MysqlPool } from '../../../board/mysql/connection/pool';
import { withTimeout } from '../../../support/async/timeout';
import type { Logger } from '../../../support/telemetry/logger';
import type { Findings } from '../change-source';
import { effectOf } from './effects';
import { FloodGate } from './flood-gate';
import { Settler } from './settler';

const CONFIRMATIONS_PER_LAG = 5;
const IDLE_LOOK_MS = 100;
const CATCH_UP_MS = 30_000;
const VISITORS_MS = { delay: 15, gap: 100 };

export interface ReadingParts {
  readonly pool: MysqlPool;
  readonly lane: Lane;
  readonly maxLagMs: number;
  readonly log: Logger;
}

/** One unbroken reading of the log, from where it ended at the start. */
export class Reading {
  private readonly stream: LogStream;
  private readonly settler: Settler;
  private readonly gate = new FloodGate();
  /** Within the last transaction that was noted. */
  private mustBeCommitted: Position;
  private visitorsDueAt = -Infinity;

  constructor(
    private readonly parts: ReadingParts,
    private readonly binlog: ReadableLog,
    start: Position,
    private readonly findings: Findings,
  ) {
    this.stream = new LogStream(binlog, start, (entry) => this.take(entry));
    this.mustBeCommitted = start;
    this.settler = new Settler(findings, () => binlog.status.isCommitted(this.mustBeCommitted), this.stream.signal);
  }

  /** Ends with the signal, or fails with what broke the reading. */
  async run(signal: AbortSignal): Promise<void> {
    const { stream, parts } = this;
    if (signal.aborted) return;
    signal.addEventListener('abort', () => stream.close(), { signal: stream.signal });
    try {
      await stream.attach(parts.pool, parts.lane);
      // The first confirmation clears everyone, which must not come before the commit of what we will never be sent.
      while (!(await this.binlog.status.isCommitted(this.mustBeCommitted))) await this.pause(IDLE_LOOK_MS);
      await this.confirm();
      parts.log.info({ file: stream.position.file }, 'reading the binary log');
      for (;;) {
        await this.pause(parts.maxLagMs / CONFIRMATIONS_PER_LAG);
        while (!this.findings.isInUse()) await this.pause(IDLE_LOOK_MS);
        await this.confirm();
      }
    } catch (error) {
      stream.close(error);
      // eslint-disable-next-line @typescript-eslint/no-unnecessary-condition
      if (!signal.aborted) throw stream.signal.reason;
    }
  }

  private async confirm(): Promise<void> {
    const { stream, gate } = this;
    const [askedAt, read] = [performance.now(), stream.position];
    const end = await this.binlog.status.end();
    if (isBefore(end, read)) throw new Error('the log was started anew');
    const tooSlow = () => new Error(`the end of the log was not reached within ${CATCH_UP_MS} ms`);
    await withTimeout(stream.reach(end), CATCH_UP_MS, tooSlow);

    if (gate.reopens()) {
      this.parts.log.info({}, 'the binary log can be read again');
      this.settler.note('everyone');
    }
    await this.settler.settled();
    stream.signal.throwIfAborted();
    if (!gate.isShut) this.findings.confirm(askedAt);
  }

  private take(entry: LogEntry): void {
    const { users, visitors, unreadable } = effectOf(entry, this.parts.pool.settings);
    if (users) {
      const { file, offset } = this.stream.position;
      this.mustBeCommitted = { file, offset: offset + 1 };
    }
    if (unreadable !== undefined && !this.admits(unreadable)) return;
    if (visitors) this.clearVisitorsSoon();
    if (!users) return;
    this.settler.note(users);
    this.settler.settled().catch((error: unknown) => this.stream.close(error));
  }

  private admits(cause: string): boolean {
    const { gate, parts } = this;
    const wasShut = gate.isShut;
    const admits = gate.admits();
    if (admits) parts.log.info({ cause }, 'the binary log does not say who changed: clearing everyone');
    else if (!wasShut) parts.log.warn({ cause }, 'the binary log is of no use for now: reading rows again instead');
    return admits;
  }

  /** The log does not vouch for these rows, so it is enough that the commit is likely by then. */
  private clearVisitorsSoon(): void {
    const now = performance.now();
    if (this.visitorsDueAt >= now + VISITORS_MS.delay) return;
    this.visitorsDueAt = Math.max(now + 2 * VISITORS_MS.delay, this.visitorsDueAt + VISITORS_MS.gap);
    setTimeout(() => this.findings.clearVisitors(), this.visitorsDueAt - now).unref();
  }

  private pause(milliseconds: number): Promise<void> {
    return sleep(milliseconds, undefined, { signal: this.stream.signal });
  }
}
