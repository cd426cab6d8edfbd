import { chunksOf } from '../support/chunks';
import type { Edition } from './edition';
import type { Lease } from './lease';
import type { SharedEntry, SharedStore } from './shared-store';

/** An entry dated further ahead than this was written under a clock that has since been set back. */
const CLOCK_TOLERANCE_MS = 1000;
/** Writes wait this long for company, which also keeps them out of the way of the answers. */
const WRITE_DELAY_MS = 10;
const ENTRIES_PER_WRITE = 500;

/** What was read about a user, dated on this replica's clock. No profile means no such user. */
export interface Entry extends Omit<SharedEntry, 'profile'> {
  readonly profile: string | undefined;
}

/** Moves entries between this replica and the shared store, whose clock is not ours. */
export class SharedTier {
  /** By the fingerprint of their rules. */
  private readonly unwritten = new Map<string, SharedEntry[]>();

  constructor(
    private readonly store: SharedStore,
    private readonly lease: Lease,
  ) {}

  /** Leaves out whatever is cleared or too old. A late rebuild may overwrite an entry, but it cannot pass here. */
  async read(edition: Edition, ids: readonly number[], oldestUsable: number): Promise<Entry[]> {
    const { marks } = this.lease;
    const stored = await this.store.readUsers(edition.fingerprint, marks.stamp().generation, ids);
    const newestCredible = performance.now() + CLOCK_TOLERANCE_MS;
    return stored
      .map((entry) => ({ ...entry, readAt: this.lease.toLocalTime(entry.readAt) }))
      .filter(
        ({ stamp, userId, readAt }) =>
          marks.isCurrent(stamp, userId) && readAt >= oldestUsable && readAt <= newestCredible,
      );
  }

  /** Unknown users stay out of Redis, so that a flood of made-up ids cannot fill it. */
  write({ fingerprint }: Edition, entries: readonly Entry[]): void {
    if (this.unwritten.size === 0) setTimeout(() => this.flush(), WRITE_DELAY_MS).unref();
    const waiting = this.unwritten.get(fingerprint) ?? [];
    this.unwritten.set(fingerprint, waiting);
    for (const { userId, profile, stamp, readAt, confirmed } of entries) {
      if (profile !== undefined)
        waiting.push({ userId, profile, stamp, confirmed, readAt: this.lease.toLedgerTime(readAt) });
    }
  }

  private flush(): void {
    for (const [fingerprint, waiting] of this.lease.reachable ? this.unwritten : []) {
      for (const entries of chunksOf(waiting, ENTRIES_PER_WRITE)) this.store.writeUsers(fingerprint, entries);
    }
    this.unwritten.clear();
  }
}
