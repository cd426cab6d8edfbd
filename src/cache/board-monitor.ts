import { rootCauseOf } from '../support/errors';
import { repeat } from '../support/async/repeat';
import type { BaseParts } from './parts';

const PING_EVERY_MS = 500;
const PROBE_EVERY_MS = { inUse: 2000, idle: 6000 };
/** A longer gap between ticks means that this process stood still, and what it knew of MySQL is void. */
const STALL_MS = 1000;
const TICK_MS = 100;

/** Tells a MySQL that is down from one that answers but cannot be read, as with a locked table. */
export class BoardMonitor {
  readable = true;
  answeredAt = -Infinity;
  /** When the last ping was sent, if it failed. */
  private failedPingAt = -Infinity;
  private tickedAt = -Infinity;
  private stalledAt = -Infinity;
  private probeDueSince = -Infinity;
  private pinging: Promise<void> | undefined;
  private stops: (() => void)[] = [];

  constructor(private readonly parts: BaseParts) {}

  start(): void {
    const { clock } = this.parts;
    this.answeredAt = this.tickedAt = this.probeDueSince = clock.now();
    this.stops = [repeat(clock, TICK_MS, () => this.tick()), repeat(clock, PING_EVERY_MS, () => this.check())];
  }

  stop(): void {
    for (const stop of this.stops.splice(0)) stop();
  }

  isDown(now: number): boolean {
    return this.failedPingAt > this.stalledAt && now < this.tickedAt + STALL_MS;
  }

  /** Brings `isDown` up to date. */
  ping(): Promise<void> {
    this.pinging ??= this.sendPing().finally(() => (this.pinging = undefined));
    return this.pinging;
  }

  /** The watcher has read every table, which spares each replica a query of its own. */
  noteReadable(at: number): void {
    if (this.readable) this.probeDueSince = Math.max(this.probeDueSince, at);
  }

  /** One after the other: at once they would need a second connection, whose set-up a host counts as queries. */
  private async check(): Promise<void> {
    await this.ping();
    if (this.failedPingAt === -Infinity) await this.probeIfDue();
  }

  private async sendPing(): Promise<void> {
    const sentAt = this.parts.clock.now();
    try {
      await this.parts.source.ping();
      if (this.failedPingAt > -Infinity) this.probeDueSince = -Infinity;
      this.failedPingAt = -Infinity;
      this.answeredAt = sentAt;
    } catch (error) {
      this.failedPingAt = sentAt;
      this.noteUnreadable(error, 'MySQL is unavailable: answering for cached users only');
    }
  }

  private async probeIfDue(): Promise<void> {
    const { source, activity, processes, log } = this.parts;
    const now = this.parts.clock.now();
    const pauseMs = activity.isRecent() ? PROBE_EVERY_MS.inUse : PROBE_EVERY_MS.idle * processes;
    if (now < this.probeDueSince + pauseMs) return;
    this.probeDueSince = now;
    try {
      await source.probe();
      if (!this.readable) log.info({}, 'MySQL is back');
      this.readable = true;
    } catch (error) {
      this.noteUnreadable(error, "MySQL answered a ping, but the board's tables cannot be read");
    }
  }

  private tick(): void {
    const now = this.parts.clock.now();
    if (now > this.tickedAt + STALL_MS) this.stalledAt = now;
    this.tickedAt = now;
  }

  private noteUnreadable(error: unknown, message: string): void {
    const isStopped = this.stops.length === 0;
    if (this.readable && !isStopped) this.parts.log.warn({ cause: rootCauseOf(error) }, message);
    this.readable = false;
  }
}
