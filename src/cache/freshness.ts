import type { BoardMonitor } from './board-monitor';
import type { Lease } from './ledger/lease';

export interface AgeLimits {
  readonly maxLagMs: number;
  /** Takes the place of `maxLagMs` while MySQL is down. */
  readonly maxStaleMs: number;
  readonly ttlMs: number;
  /** False if the operator has promised to invalidate after each change. */
  readonly watch: boolean;
}

/**
 * The one rule of freshness: a call may use a row only if it was confirmed at or after `oldestUsable`. Whatever else
 * runs in the background can save queries, and cannot loosen this. Times are from `performance.now()`.
 */
export class Freshness {
  constructor(
    readonly limits: AgeLimits,
    private readonly lease: Lease,
    private readonly monitor: BoardMonitor,
  ) {}

  oldestUsable(now: number): number {
    const { lease, monitor, limits } = this;
    if (!lease.isHeld(now)) return Infinity;

    const isDown = monitor.isDown(now);
    const byLag = now - (isDown ? limits.maxStaleMs : limits.maxLagMs);
    const byTtl = now - limits.ttlMs;
    // Where the ledger holds every change up to some moment, a row that has not been cleared was still true then.
    const promisedUntil = isDown ? monitor.answeredAt : now;
    const completeUntil = limits.watch ? lease.completeUntil : promisedUntil;
    return completeUntil >= byLag ? byTtl : Math.max(byLag, byTtl);
  }

  /** For sessions, bans and content, which any clearing ends, and which know neither exception. */
  oldestUsableForVisitors(now: number): number {
    return this.lease.isHeld(now) ? Math.max(now - this.limits.maxLagMs, this.lease.clearedAt) : now;
  }
}
