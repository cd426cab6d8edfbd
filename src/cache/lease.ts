import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { rootCauseOf, unavailable } from '../support/errors';
import type { Logger } from '../telemetry/logger';
import { repeat } from '../support/repeat';
import { SharedRun } from '../support/shared-run';
import { type Clearing, mergeClearings } from './clearing';
import type { Ledger, SyncReply, WatchUpdate } from './ledger';
import { Marks } from './marks';

/** Every replica on a Redis must agree on this, in every release: an invalidation outwaits the others' leases. */
const LEASE_MS = 300;
/** Covers timer rounding, and clocks that run at slightly different rates. */
const LEASE_MARGIN_MS = 20;
const RENEW_EVERY_MS = 75;

interface LeaseEvents {
  /** Emitted before the lease is extended. */
  cleared: [Clearing];
  /** `gapMs` is the time since the renewal before. */
  renewed: [reply: SyncReply, gapMs: number];
}

/** A replica may answer from its caches only for a short time after it last read the ledger. */
export class Lease extends EventEmitter<LeaseEvents> {
  readonly marks = new Marks();
  serving = false;
  wantsToWatch = false;
  reachable = true;
  latest: SyncReply | undefined;

  private readonly replica = randomUUID();
  // One sync at a time, so that each tells the ledger exactly what this replica has seen.
  private readonly syncs = new SharedRun(() => this.sync());
  private renewedAt = -Infinity;
  private clockOffset = 0;
  private unsentClearing: Clearing | undefined;
  private unsentUpdate: WatchUpdate | undefined;
  private stopRenewing: (() => void) | undefined;

  constructor(
    private readonly ledger: Ledger,
    private readonly log: Logger,
  ) {
    super();
  }

  async start(): Promise<void> {
    await this.syncs.next();
    this.stopRenewing = repeat(
      () => this.syncs.next().then(() => RENEW_EVERY_MS),
      () => RENEW_EVERY_MS,
    );
  }

  async stop(): Promise<void> {
    this.stopRenewing?.();
    this.wantsToWatch = false;
    // Hands the watcher's job over at once.
    if (this.latest?.isWatcher && this.reachable) await this.syncs.next().catch(() => undefined);
  }

  isHeld(now: number): boolean {
    return now < this.renewedAt + LEASE_MS;
  }

  /** Whether `marks` now has every invalidation that had returned when this was called. */
  async ensure(): Promise<boolean> {
    if (this.isHeld(performance.now())) return true;
    if (!this.reachable) return false;
    return this.syncs.next().then(
      () => true,
      () => false,
    );
  }

  /** Records a clearing, which replicas notice at their next renewal. If that fails, later renewals try again. */
  async publish(clearing: Clearing | undefined, update?: WatchUpdate): Promise<void> {
    if (clearing) this.unsentClearing = mergeClearings(this.unsentClearing, clearing);
    this.unsentUpdate = update ?? this.unsentUpdate;
    await this.syncs.next();
  }

  /** Resolves once no replica can still be answering from what was cleared. */
  async invalidate(clearing: Clearing): Promise<void> {
    try {
      await this.publish(clearing);
    } catch (error) {
      throw unavailable('Redis is unavailable, so the invalidation cannot be guaranteed; retry it', error);
    }
    if (!this.ledger.shared) return;
    const safeAt = performance.now() + LEASE_MS + LEASE_MARGIN_MS;
    while (performance.now() < safeAt) await sleep(safeAt - performance.now());
  }

  /** Before this replica serves: whether another one does. */
  async hasPeers(): Promise<boolean> {
    if (!this.ledger.shared) return false;
    const before = await this.syncs.next();
    await sleep(LEASE_MS);
    return (await this.syncs.next()).servedAt !== before.servedAt;
  }

  toLedgerTime(localTime: number): number {
    return Math.round(localTime + this.clockOffset);
  }

  toLocalTime(ledgerTime: number): number {
    return ledgerTime - this.clockOffset;
  }

  private async sync(): Promise<SyncReply> {
    const { replica, serving, wantsToWatch, unsentClearing: clearing, unsentUpdate: update } = this;
    this.unsentClearing = undefined;
    this.unsentUpdate = undefined;

    // The lease counts from before the request, so that a pause while the reply is under way cannot extend it.
    const sentAt = performance.now();
    let reply: SyncReply;
    try {
      reply = await this.ledger.sync({ replica, known: this.marks.position, serving, wantsToWatch, clearing, update });
    } catch (error) {
      if (clearing) this.unsentClearing = mergeClearings(this.unsentClearing, clearing);
      this.noteFailure(error);
      throw error;
    }

    for (const cleared of this.marks.advance(reply.position, reply.marks)) this.emit('cleared', cleared);
    this.adjustClock(sentAt, performance.now(), reply.now);
    this.latest = reply;
    this.emit('renewed', reply, sentAt - this.renewedAt);
    this.renewedAt = sentAt;
    if (!this.reachable) this.log.info({}, 'Redis is back');
    this.reachable = true;
    return reply;
  }

  /** The ledger read its clock between these two moments; the offset moves only as far as that demands. */
  private adjustClock(sentAt: number, receivedAt: number, ledgerTime: number): void {
    this.clockOffset = Math.min(Math.max(this.clockOffset, ledgerTime - receivedAt), ledgerTime - sentAt);
  }

  private noteFailure(error: unknown): void {
    if (this.reachable && this.latest) {
      this.log.warn({ cause: rootCauseOf(error) }, 'Redis is unavailable: answering from MySQL alone');
    }
    this.reachable = false;
  }
}
