import { setTimeout as sleep } from 'node:timers/promises';
import type { BoardMonitor } from '../board-monitor';
import type { DigestSource } from '../../board/digests';
import { Activity } from '../../support/async/activity';
import type { ChangeSource } from './change-source';
import type { Election } from './election';
import { Job, type JobParts } from './job';
import { type Pace, Poller } from './poller';

const BACKSTOP: Pace = { everyMs: 15_000, share: 0.005 };
const WATCH_SHARE = 0.2;
const FIRST_SCAN_TIMEOUT_MS = 10_000;

interface Parts extends Pick<JobParts, 'lease' | 'activity' | 'onClearing' | 'log'> {
  readonly digests: DigestSource;
  readonly binlog: ChangeSource | undefined;
  readonly electionFor: (job: string) => Election;
  readonly monitor: BoardMonitor;
  readonly maxLagMs: number;
}

/** Decides who looks for changes: the binary log if there is one, and the poller for a Watch or as the log's backstop. */
export class ChangeFinder {
  private readonly watchers = new Activity();
  private readonly scanElection: Election;
  private readonly jobs: Job[];

  constructor(private readonly parts: Parts) {
    const { digests, binlog, electionFor, monitor, activity, maxLagMs } = parts;
    const forWatchers: Pace = { everyMs: maxLagMs / 2, share: WATCH_SHARE };
    this.scanElection = electionFor('scan');
    const poller = new Poller(digests, this.scanElection, () => (this.isLogCurrent() ? BACKSTOP : forWatchers));

    const isBackstopDue = () =>
      binlog !== undefined && (!poller.hasScanned || (this.isLogCurrent() && activity.isRecent()));
    const isScanWanted = () => monitor.readable && (this.watchers.isRecent() || isBackstopDue());
    this.jobs = [
      new Job({
        ...parts,
        name: 'scanning for changes',
        source: poller,
        election: this.scanElection,
        isWanted: isScanWanted,
      }),
    ];
    if (binlog) {
      const isWanted = () => !monitor.isDown(performance.now());
      this.jobs.push(
        new Job({
          ...parts,
          name: 'reading the binary log',
          source: binlog,
          election: electionFor('binlog'),
          isWanted,
        }),
      );
    }
  }

  start(): void {
    for (const job of this.jobs) job.start();
  }

  async stop(): Promise<void> {
    await Promise.all(this.jobs.map((job) => job.stop()));
  }

  /** Keeps the search going for a while. */
  noteWatcher(): void {
    this.watchers.note();
    this.parts.activity.note();
  }

  /** A first scan has nothing to compare with, and clears everyone. A new watcher is spared that by waiting for it. */
  async firstScan(): Promise<void> {
    const giveUpAt = performance.now() + FIRST_SCAN_TIMEOUT_MS;
    while (performance.now() < giveUpAt && (await this.scanElection.readNotes()) === '') {
      this.noteWatcher();
      await sleep(50);
    }
  }

  private isLogCurrent(): boolean {
    return this.parts.lease.completeUntil >= performance.now() - this.parts.maxLagMs;
  }
}
