import type { DigestSource } from '../../board/sources/digests';
import type { Clock } from '../../support/async/clock';
import { chunksOf } from '../../support/collections/chunks';
import type { Lease } from '../ledger/lease';
import type { Position } from '../ledger/ledger';

const IN_USE_FOR_MS = 35_000;
const MAX_USERS_IN_USE = 200_000;
const USERS_PER_READ = 2000;
const TICK_MS = 25;
/** Shares of the lag. The rest is the time that a report has to reach the replicas in, and to be late in. */
const REPORT_EVERY = 0.8;
const READ_FOR_AT_MOST = 0.4;

/** No earlier than `until`, each of these users had this digest under these rules. It is true for every replica. */
export interface Report {
  readonly fingerprint: string;
  readonly userIds: readonly number[];
  readonly digests: readonly number[];
  readonly until: number;
  /** How much of the ledger had been seen by then. */
  readonly position: Position;
}

interface Parts {
  readonly clock: Clock;
  readonly digests: DigestSource;
  readonly lease: Lease;
  readonly maxLagMs: () => number;
  readonly isInUse: () => boolean;
  readonly publish: (report: Report) => Promise<void>;
}

/** Confirms the users whom any replica has in use, before their spans run out. */
export class Reporter {
  /** When each was last asked about, least recent first. */
  private readonly usedAt = new Map<number, number>();
  private last = { startedAt: -Infinity, tookMs: 0, generation: '' };

  constructor(private readonly parts: Parts) {}

  noteUse(userIds: readonly number[]): void {
    const { usedAt } = this;
    const now = Math.round(this.parts.clock.now());
    for (const userId of userIds) {
      if (usedAt.delete(userId) || usedAt.size < MAX_USERS_IN_USE) usedAt.set(userId, now);
    }
    for (const [userId, at] of usedAt) {
      if (at > now - IN_USE_FOR_MS) break;
      usedAt.delete(userId);
    }
  }

  async run(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      if (this.isDue()) await this.report();
      await this.parts.clock.sleep(TICK_MS);
    }
  }

  private isDue(): boolean {
    const { lease, isInUse } = this.parts;
    const maxLagMs = this.parts.maxLagMs();
    const { startedAt, tookMs, generation } = this.last;
    const now = this.parts.clock.now();
    // Without a lease nobody could use the report.
    if (this.usedAt.size === 0 || !isInUse() || !lease.isHeld(now)) return false;
    const pauseMs = Math.max(tookMs, maxLagMs * REPORT_EVERY - tookMs);
    // When everyone has been cleared, or the log had a gap, an early report spares the replicas a read of each user.
    const isOutdated = generation !== lease.copy.position.generation || startedAt < lease.logged.since;
    if (isOutdated) return now >= startedAt + Math.min(pauseMs, 3 * tookMs);
    return now >= startedAt + pauseMs && lease.logged.until < now - maxLagMs / 2;
  }

  private async report(): Promise<void> {
    const { digests: source, lease, maxLagMs, publish } = this.parts;
    const [{ position }, startedAt] = [lease.copy, this.parts.clock.now()];
    const [userIds, digests]: [number[], number[]] = [[], []];

    const fingerprint = await source.ofRules();
    for (const ids of chunksOf([...Uint32Array.from(this.usedAt.keys()).sort()], USERS_PER_READ)) {
      digests.push(...(await source.ofUsers(ids)));
      userIds.push(...ids);
      // A report that is late confirms nobody. Those left out are read by the calls that need them.
      if (this.parts.clock.now() > startedAt + maxLagMs() * READ_FOR_AT_MOST) break;
    }
    // If the rules changed meanwhile, there is no telling which of them the users belong with: try again early.
    const isSound = fingerprint === (await source.ofRules());
    this.last = {
      startedAt,
      tookMs: this.parts.clock.now() - startedAt,
      generation: isSound ? position.generation : '',
    };
    if (isSound) await publish({ fingerprint, userIds, digests, until: startedAt, position });
  }
}
