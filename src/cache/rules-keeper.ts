import { compileRules } from '../acl/rules';
import type { Board } from '../board/board';
import { SharedRun } from '../support/shared-run';
import { Edition } from './edition';
import type { Lease } from './lease';
import type { Stamp } from './ledger';
import type { SharedStore } from './shared-store';
import type { CacheStats } from './stats';

export interface KeeperParts {
  readonly board: Board;
  readonly lease: Lease;
  readonly store: SharedStore | undefined;
  readonly stats: CacheStats;
  readonly capacity: number;
}

/** Holds the current edition, and knows when the board last vouched for it. */
export class RulesKeeper {
  edition: Edition | undefined;
  private readonly verifications = new SharedRun(() => this.compareWithBoard());
  private stamp: Stamp | undefined;
  private verifiedAt = -Infinity;
  private doubtedAt = -Infinity;

  constructor(private readonly parts: KeeperParts) {}

  /** The edition, unless it is too old or known to be outdated. */
  usable(oldestUsable: number): Edition | undefined {
    return this.verifiedAt >= oldestUsable && this.verifiedAt > this.doubtedAt ? this.edition : undefined;
  }

  /** Clearing a user promises them edited roles too, so the rules must have been verified since. */
  covers(userId: number): boolean {
    return this.stamp !== undefined && this.parts.lease.marks.isCurrent(this.stamp, userId);
  }

  /** The rules as they are at some moment after this call. */
  verify(): Promise<Edition> {
    return this.verifications.next();
  }

  /**
   * Compares with what the watcher saw. Comparing scans with one another would miss rules that we read while phpBB
   * had deleted rows and not yet inserted them again.
   */
  watcherSaw(fingerprint: string, at: number): void {
    if (fingerprint !== this.edition?.fingerprint) this.doubtedAt = Math.max(this.doubtedAt, at);
  }

  private async compareWithBoard(): Promise<Edition> {
    const stamp = this.parts.lease.marks.stamp();
    const startedAt = performance.now();
    const fingerprint = await this.parts.board.fingerprintRules();
    if (fingerprint !== this.edition?.fingerprint) {
      this.verifiedAt = -Infinity;
      this.edition = await this.load(fingerprint);
    }
    this.stamp = stamp;
    this.verifiedAt = startedAt;
    return this.edition;
  }

  private async load(fingerprint: string): Promise<Edition> {
    const { board, lease, stats, capacity } = this.parts;
    const store = lease.reachable ? this.parts.store : undefined;
    stats.ruleReloads++;

    const shared = await store?.readRules(fingerprint);
    if (shared) return new Edition(fingerprint, shared, capacity);
    const snapshot = await board.readRules();
    const rules = compileRules(snapshot);
    store?.writeRules(snapshot.fingerprint, rules);
    return new Edition(snapshot.fingerprint, rules, capacity);
  }
}
