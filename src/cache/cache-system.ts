import { setTimeout as sleep } from 'node:timers/promises';
import type { Board, ChangeSource } from '../board/board';
import type { Logger } from '../telemetry/logger';
import { repeat } from '../support/repeat';
import { AgeLimit } from './age-limit';
import { BitmapCache } from './bitmap-cache';
import { BoardMonitor } from './board-monitor';
import { EVERYONE } from './clearing';
import { Lease } from './lease';
import type { Ledger, SyncReply } from './ledger';
import { RulesKeeper } from './rules-keeper';
import type { SharedStore } from './shared-store';
import { SharedTier } from './shared-tier';
import { CacheStats } from './stats';
import { UserLoader } from './user-loader';
import { SecondLook } from './watch/second-look';
import { Watcher } from './watch/watcher';

const SECOND_LOOK_EVERY_MS = 100;
const FIRST_REPORT_TIMEOUT_MS = 10_000;
/** A longer gap between renewals means that this process or Redis stood still. */
const STALL_MS = 1000;

export interface CacheSettings {
  readonly board: Board;
  /** Without one, nothing is watched. */
  readonly changes: ChangeSource | undefined;
  readonly ledger: Ledger;
  readonly store: SharedStore | undefined;
  readonly ttlMs: number;
  readonly maxStaleMs: number;
  readonly capacity: number;
  readonly log: Logger;
}

export interface CacheHealth {
  readonly boardReachable: boolean;
  readonly ledgerReachable: boolean;
  /** Whether at least the cached users can be answered. */
  readonly answersCached: boolean;
  readonly watcherDelayMs: number | undefined;
}

/** The cache, wired to the background work that keeps it fresh. */
export class CacheSystem {
  readonly stats = new CacheStats();
  readonly cache: BitmapCache;
  private readonly lease: Lease;
  private readonly ageLimit: AgeLimit;
  private readonly keeper: RulesKeeper;
  private readonly monitor: BoardMonitor;
  private readonly watcher: Watcher | undefined;
  private readonly secondLook: SecondLook | undefined;
  private stopSecondLooks: (() => void) | undefined;

  constructor({ board, changes, ledger, store, ttlMs, maxStaleMs, capacity, log }: CacheSettings) {
    const { stats } = this;
    const lease = (this.lease = new Lease(ledger, log));
    const ageLimit = (this.ageLimit = new AgeLimit({ ttlMs, maxStaleMs, watch: changes !== undefined }));
    const keeper = (this.keeper = new RulesKeeper({ board, lease, store, stats, capacity }));
    const shared = store && new SharedTier(store, lease);
    this.monitor = new BoardMonitor(board, log);
    this.watcher = changes && new Watcher({ source: changes, ledger, lease, stats, log });
    this.secondLook = changes && new SecondLook({ board, lease, keeper, shared });
    const loader = new UserLoader({ board, lease, keeper, ageLimit, shared, secondLook: this.secondLook, stats });
    this.cache = new BitmapCache({ lease, ageLimit, keeper, loader, stats });

    lease.on('cleared', (clearing) => keeper.edition?.users.clear(clearing));
    lease.on('renewed', (reply, gapMs) => this.onRenewal(reply, gapMs));
  }

  async start(): Promise<void> {
    this.watcher?.setAble(true);
    await this.lease.start();
    this.monitor.start((answeredAt) => {
      this.watcher?.setAble(answeredAt !== undefined);
      if (answeredAt !== undefined) this.ageLimit.boardAnswered(answeredAt);
    });
    await this.catchUp();
    await this.keeper.verify();
    this.lease.serving = true;
  }

  async stop(): Promise<void> {
    this.stopSecondLooks?.();
    this.watcher?.stop();
    this.monitor.stop();
    await this.lease.stop();
  }

  health(): CacheHealth {
    const boardReachable = this.monitor.reachable;
    const ledgerReachable = this.lease.reachable;
    const report = this.watcher && this.lease.latest?.report;
    return {
      boardReachable,
      ledgerReachable,
      answersCached: boardReachable || (ledgerReachable && this.ageLimit.isWithinMaxStale(performance.now())),
      watcherDelayMs:
        report && Math.max(report.delayMs, performance.now() - this.lease.toLocalTime(report.confirmedAt)),
    };
  }

  /** Redis may hold bitmaps from before changes that were made while no replica ran. */
  private async catchUp(): Promise<void> {
    const { lease, watcher, secondLook } = this;
    if (!watcher || !secondLook) {
      if (!(await lease.hasPeers())) await lease.publish(EVERYONE);
      return;
    }

    const reportBefore = lease.latest?.report?.reportedAt;
    const giveUpAt = performance.now() + FIRST_REPORT_TIMEOUT_MS;
    watcher.start();
    this.stopSecondLooks = repeat(
      () => secondLook.run(this.watcherTime('confirmedAt')).then(() => SECOND_LOOK_EVERY_MS),
      () => SECOND_LOOK_EVERY_MS,
    );
    // Giving up is safe: while the watcher is late, nothing old is used.
    while (lease.latest?.report?.reportedAt === reportBefore && performance.now() < giveUpAt) await sleep(10);
  }

  private onRenewal({ report }: SyncReply, gapMs: number): void {
    if (gapMs > STALL_MS && this.monitor.reachable) this.ageLimit.boardMayHaveChanged(performance.now());
    this.ageLimit.expectWatcherBy(this.watcherTime('dueAt'));
    if (report) this.keeper.watcherSaw(report.rulesFingerprint, this.watcherTime('reportedAt'));
  }

  private watcherTime(field: 'reportedAt' | 'confirmedAt' | 'dueAt'): number {
    const report = this.lease.latest?.report;
    // A report from the future was made before the ledger's clock was set back, and counts as none.
    const credible = report && this.lease.toLocalTime(report.reportedAt) < performance.now() + STALL_MS;
    return credible ? this.lease.toLocalTime(report[field]) : -Infinity;
  }
}
