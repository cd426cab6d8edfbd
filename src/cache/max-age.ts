import type { BoardMonitor } from './board-monitor';
import { credentialHash } from './ledger/clearing';
import type { Lease } from './ledger/lease';

export interface AgeLimits {
  readonly maxLagMs: number;
  /** Takes the place of `maxLagMs` while MySQL is down. */
  readonly maxStaleMs: number;
  readonly ttlMs: number;
  /** False if the operator has promised to invalidate after each change. */
  readonly watch: boolean;
}

/** How early a span may have ended, and still serve a call that begins now. Background work cannot loosen this. */
export class MaxAge {
  constructor(
    readonly limits: AgeLimits,
    private readonly lease: Lease,
    private readonly monitor: BoardMonitor,
  ) {}

  /** A caller that needs a later moment than the lag allows gives it as `notBefore`. */
  forPermissions(now: number, notBefore = -Infinity): number {
    const { lease, monitor, limits } = this;
    if (!lease.isHeld(now)) return Math.max(now, notBefore);

    const isDown = monitor.isDown(now);
    const byLag = now - (isDown ? limits.maxStaleMs : limits.maxLagMs);
    const byTtl = now - limits.ttlMs;
    if (!limits.watch && (!isDown || monitor.answeredAt >= byLag)) return Math.max(byTtl, notBefore);
    const needed = Math.max(byLag, notBefore);
    const { logged } = lease;
    return Math.max(byTtl, logged.until >= needed ? Math.min(needed, logged.since) : needed);
  }

  /** Sessions, bans, settings and names end with any invalidation, and know none of the exceptions above. */
  forVisitors(now: number): number {
    return this.lease.isHeld(now) ? Math.max(now - this.limits.maxLagMs, this.lease.visitorsClearedAt) : now;
  }

  /** For a session, a key or an account, which can also be cleared by its name or id. */
  forNamed(now: number, name: string | number): number {
    return Math.max(this.forVisitors(now), this.lease.credentialsClearedAt[credentialHash(name)] ?? now);
  }

  /** The binary log carries on the span of every user whom it has not cleared. */
  carriedOn(until: number): number {
    const { logged } = this.lease;
    return until >= logged.since ? Math.max(until, logged.until) : until;
  }

  /** Whether two readings that found the same make one span. After a longer gap, the row may have been away. */
  carriesOn(until: number, nextUntil: number): boolean {
    return nextUntil <= until + 2 * this.limits.maxLagMs;
  }
}
