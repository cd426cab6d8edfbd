import type { ChangeSource, UserTable } from '../../board/board';
import { rootCauseOf } from '../../errors';
import type { Logger } from '../../support/logger';
import { repeat } from '../../support/repeat';
import type { Lease } from '../lease';
import type { Ledger } from '../ledger';
import type { CacheStats } from '../stats';
import type { Fingerprints } from './baseline';
import { Pacer, SCANS, type Scan, type Tier } from './pacer';
import { type Round, Term } from './term';

const TARGET_DELAY_MS = 2000;
const IDLE_POLL_MS = 50;
const RETRY_MS = 500;
const LOG_EVERY_MS = 60_000;

interface Parts {
  readonly source: ChangeSource;
  readonly ledger: Ledger;
  readonly lease: Lease;
  readonly stats: CacheStats;
  readonly log: Logger;
}

/** Finds changes made straight in the database. The ledger gives the job to one replica at a time. */
export class Watcher {
  private readonly pacer = new Pacer();
  private term: Term | undefined;
  private stops: (() => void)[] = [];
  private failing = false;
  private delayLoggedAt = -Infinity;

  constructor(private readonly parts: Parts) {}

  start(): void {
    this.stops = (['fast', 'slow'] as const).map((tier) =>
      repeat(
        () => this.step(tier),
        (error) => this.noteFailure(error),
      ),
    );
  }

  /** A replica that cannot reach MySQL leaves the job to one that can. */
  setAble(able: boolean): void {
    this.parts.lease.wantsToWatch = able;
    if (!able) this.parts.source.interrupt();
  }

  stop(): void {
    for (const stop of this.stops) stop();
    this.parts.source.close();
  }

  private async step(tier: Tier): Promise<number> {
    const { lease, ledger, stats } = this.parts;
    if (!lease.reachable || !lease.latest?.isWatcher || this.term?.over) this.term = undefined;
    if (!lease.reachable || !lease.latest?.isWatcher) return IDLE_POLL_MS;

    const waitMs = this.pacer.nextStart(tier) - performance.now();
    if (waitMs > 0) return Math.min(waitMs, IDLE_POLL_MS);
    if (tier === 'fast') this.term ??= new Term(lease, this.pacer, await ledger.readBaseline());

    const { term } = this;
    if (!term || (tier === 'slow' && !term.hasBegun)) return IDLE_POLL_MS;
    const scans = term.hasBegun ? this.pacer.scansOf(tier) : SCANS;
    if (scans.length === 0) return IDLE_POLL_MS;

    if (await term.publish(await this.scan(scans))) stats.invalidations.watcher++;
    this.failing = false;
    this.logDelay(term);
    return 0;
  }

  private async scan(scans: readonly Scan[]): Promise<Round> {
    const { source } = this.parts;
    const startedAt = performance.now();
    const costsMs = new Map<Scan, number>();
    const tables = new Map<UserTable, Fingerprints>();
    let rulesFingerprint: string | undefined;
    for (const scan of scans) {
      if (scan === 'rules') {
        const { value, costMs } = await source.scanRules();
        rulesFingerprint = value;
        costsMs.set(scan, costMs);
      } else {
        const { value, costMs } = await source.scanTable(scan);
        tables.set(scan, value);
        costsMs.set(scan, costMs);
      }
    }
    this.pacer.record(startedAt, costsMs);
    return { startedAt, tables, rulesFingerprint };
  }

  private logDelay({ delaysMs }: Term): void {
    const slow = Math.max(...delaysMs.values()) > TARGET_DELAY_MS;
    const now = performance.now();
    if (this.delayLoggedAt !== -Infinity && !(slow && now > this.delayLoggedAt + LOG_EVERY_MS)) return;
    this.delayLoggedAt = now;
    const fields = { delayMs: Object.fromEntries(delaysMs) };
    if (slow) this.parts.log.warn(fields, 'the watcher has slowed down to stay within its budget of query time');
    else this.parts.log.info(fields, 'watching the board for changes');
  }

  private noteFailure(error: unknown): number {
    if (!this.failing) this.parts.log.warn({ cause: rootCauseOf(error) }, 'the watcher could not scan the board');
    this.failing = true;
    return RETRY_MS;
  }
}
