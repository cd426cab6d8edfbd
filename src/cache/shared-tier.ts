import type { Edition } from './edition';
import type { Entry } from './entry';
import type { Lease } from './lease';
import type { SharedStore } from './shared-store';

/** An entry dated further ahead than this was written under a clock that has since been set back. */
const CLOCK_TOLERANCE_MS = 1000;

export interface FoundEntry extends Entry {
  readonly confirmed: boolean;
}

/** Moves entries between this replica and the shared store, whose clock is not ours. */
export class SharedTier {
  constructor(
    private readonly store: SharedStore,
    private readonly lease: Lease,
  ) {}

  /** Leaves out whatever is cleared or too old. A late rebuild may overwrite an entry, but it cannot pass here. */
  async read(edition: Edition, ids: readonly number[], oldestUsable: number): Promise<Map<number, FoundEntry>> {
    const { marks } = this.lease;
    const stored = await this.store.readUsers(edition.fingerprint, marks.stamp().generation, ids);
    const newestCredible = performance.now() + CLOCK_TOLERANCE_MS;

    const found = new Map<number, FoundEntry>();
    for (const { userId, profile, stamp, confirmed, readAt: ledgerTime } of stored) {
      const readAt = this.lease.toLocalTime(ledgerTime);
      if (marks.isCurrent(stamp, userId) && readAt >= oldestUsable && readAt <= newestCredible) {
        found.set(userId, { userId, edition, profile, stamp, readAt, confirmed });
      }
    }
    return found;
  }

  /** Unknown users stay out of Redis, so that a flood of made-up ids cannot fill it. */
  write(edition: Edition, entries: readonly Entry[], confirmed: boolean): void {
    if (!this.lease.reachable) return;
    const shared = entries.flatMap(({ userId, profile, stamp, readAt }) =>
      profile === undefined ? [] : { userId, profile, stamp, confirmed, readAt: this.lease.toLedgerTime(readAt) },
    );
    if (shared.length > 0) this.store.writeUsers(edition.fingerprint, shared);
  }
}
