import { Activity } from '../../support/async/activity';
import { repeat } from '../../support/async/repeat';
import { rootCauseOf } from '../../support/errors';
import type { Parts } from '../parts';
import { sinkFor } from './change-sink';
import type { Demand, Election } from './election';
import { type Report, Reporter } from './report';
import { type Pace, Scanner } from './scanner';

const SYNC_EVERY_MS = 100;
const RETRY_MS = { first: 500, longest: 30_000 };
const FIRST_SCAN_TIMEOUT_MS = 10_000;
const BACKSTOP: Pace = { everyMs: 15_000, share: 0.005 };
const WATCH_SHARE = 0.2;
const NO_DEMAND: Demand = { userIds: [], hasCalls: false, hasWatchStreams: false, maxLagMs: Infinity };

interface WatcherParts extends Parts {
  readonly election: Election;
  readonly digests: NonNullable<Parts['digests']>;
  readonly onReport: (report: Report) => Promise<void>;
}

/**
 * All background work on MySQL, which one elected replica does for all. It only saves calls their reads: whatever it
 * fails to do, or does late, costs queries and never freshness.
 */
export class Watcher {
  private readonly watchStreams: Activity;
  private readonly reporter: Reporter;
  private readonly scanner: Scanner;
  private usedIds: number[] = [];
  private demand = NO_DEMAND;
  /** Set while this replica is the watcher. */
  private term: AbortController | undefined;
  private stopSyncing: (() => void) | undefined;

  constructor(private readonly parts: WatcherParts) {
    const { election, digests, clock } = parts;
    this.watchStreams = new Activity(clock);
    const maxLagMs = (): number => this.demand.maxLagMs;
    const publish = (report: Report): Promise<void> => {
      this.take(report);
      return election.publish(report).catch(() => undefined);
    };
    this.reporter = new Reporter({ ...parts, digests: digests.forReports, maxLagMs, isInUse: this.isInUse, publish });
    this.scanner = new Scanner(digests.forScans, election, clock, () => this.scanPace());
  }

  /** Resolves once this replica has the latest report. While Redis is away a term goes on. */
  async start(): Promise<void> {
    await this.sync().catch(() => undefined);
    this.stopSyncing = repeat(this.parts.clock, SYNC_EVERY_MS, () => this.sync());
  }

  async stop(): Promise<void> {
    this.stopSyncing?.();
    this.stopSyncing = undefined;
    this.term?.abort();
    // No longer a candidate, it leaves the post to another replica at once.
    if (this.term && this.parts.lease.reachable) await this.sync().catch(() => undefined);
  }

  noteUse(userId: number): void {
    this.usedIds.push(userId);
  }

  /** Keeps the search for changes going for a while. */
  noteWatchStream(): void {
    this.watchStreams.note();
    this.parts.activity.note();
  }

  /** A first scan has nothing to compare with, and clears everyone. A new stream is spared that by waiting for it. */
  async firstScan(): Promise<void> {
    const giveUpAt = this.parts.clock.now() + FIRST_SCAN_TIMEOUT_MS;
    while (this.parts.clock.now() < giveUpAt && (await this.parts.election.readScan()) === '') {
      this.noteWatchStream();
      await this.parts.clock.sleep(50, { ref: true });
    }
  }

  private readonly isInUse = (): boolean => this.demand.hasCalls || this.parts.activity.isRecent();

  private async sync(): Promise<void> {
    const { election, activity, monitor, maxLagMs } = this.parts;
    const here = {
      userIds: this.usedIds,
      hasCalls: activity.isRecent(),
      hasWatchStreams: this.watchStreams.isRecent(),
      maxLagMs,
    };
    this.usedIds = [];
    const isCandidate = this.stopSyncing !== undefined && !monitor.isDown(this.parts.clock.now());
    const { demand, report } = await election.sync(here, isCandidate);
    if (report) this.take(report);
    this.demand = demand ?? NO_DEMAND;
    this.reporter.noteUse(this.demand.userIds);
    if (demand && this.stopSyncing) {
      this.term ??= this.beginTerm();
    } else {
      this.term?.abort();
      this.term = undefined;
    }
  }

  private take(report: Report): void {
    this.parts.monitor.noteReadable(report.until);
    void this.parts.onReport(report);
  }

  private beginTerm(): AbortController {
    const { binlog, lease, stats } = this.parts;
    const term = new AbortController();
    const { signal } = term;
    const sink = () => sinkFor({ lease, stats, signal, isInUse: this.isInUse });
    void this.keepUp('confirming users', signal, () => this.reporter.run(signal));
    void this.keepUp('scanning for changes', signal, () => this.scanner.run(sink(), signal));
    if (binlog) void this.keepUp('reading the binary log', signal, () => binlog.run(sink(), signal));
    return term;
  }

  private async keepUp(name: string, signal: AbortSignal, run: () => Promise<void>): Promise<void> {
    const { clock, log } = this.parts;
    for (let retryMs = RETRY_MS.first; !signal.aborted; retryMs = Math.min(retryMs * 2, RETRY_MS.longest)) {
      const startedAt = clock.now();
      await run().catch((error: unknown) => {
        if (!signal.aborted) log.warn({ cause: rootCauseOf(error) }, `${name} failed, and will be tried again`);
      });
      if (clock.now() > startedAt + RETRY_MS.longest) retryMs = RETRY_MS.first;
      await clock.sleep(retryMs);
    }
  }

  /** Scans serve Watch while the log does not, and look for what never reaches the log. */
  private scanPace(): Pace | undefined {
    const { binlog, lease, monitor } = this.parts;
    const { maxLagMs, hasWatchStreams } = this.demand;
    if (!monitor.readable) return undefined;
    const { startedAt } = this.scanner;
    const isLogCurrent = lease.logged.until >= this.parts.clock.now() - maxLagMs;
    const isBehind = !isLogCurrent || startedAt < lease.logged.since;
    if (hasWatchStreams && isBehind) return { everyMs: maxLagMs / 2, share: WATCH_SHARE };
    return binlog && (startedAt === -Infinity || (isLogCurrent && this.isInUse())) ? BACKSTOP : undefined;
  }
}
