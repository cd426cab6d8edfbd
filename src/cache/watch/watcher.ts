import type { ChangeSource, UserTable } from '../../board/board';
import { rootCauseOf } from '../../support/errors';
import type { Logger } from '../../telemetry/logger';
import { repeat } from '../../support/repeat';
import type { Lease } from '../lease';
import type { Ledger } from '../ledger';
import type { CacheStats } from '../stats';
import type { Fingerprints } from './baseline';
import { Pacer, SCANS, type Scan } from './pacer';
import { Term } from './term';
import { WriteTimes } from './write-times';

const TARGET_DELAY_MS = 2000;
const IDLE_POLL_MS = 50;
const STAMP_POLL_MS = 400;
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
  private readonly writeTimes = new WriteTimes();
  private term: Term | undefined;
  private stops: (() => void)[] = [];
  private failing = false;
  private slowLoggedAt = -Infinity;

  constructor(private readonly parts: Parts) {}

  /** Two loops, so that the small tables never wait for a big one. Each step returns the pause before the next. */
  start(): void {
    const steps = [() => this.watchSmallTables(), () => this.watchBigTables()];
    this.stops = steps.map((step) => repeat(step, (error) => this.noteFailure(error)));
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

  private async watchSmallTables(): Promise<number> {
    const { lease, ledger } = this.parts;
    const onDuty = lease.reachable && lease.latest?.isWatcher === true;
    if (!onDuty || this.term?.over) this.term = undefined;
    const waitMs = this.pacer.nextSmallRound() - performance.now();
    if (!onDuty || waitMs > 0) return onDuty ? Math.min(waitMs, IDLE_POLL_MS) : IDLE_POLL_MS;

    if (this.term) {
      await this.scan(this.term, this.pacer.smallScans);
    } else {
      const term = new Term(lease, this.pacer, await ledger.readBaseline());
      await this.readStamps();
      await this.scan(term, SCANS);
      this.term = term;
    }
    return 0;
  }

  private async watchBigTables(): Promise<number> {
    const { term, pacer, writeTimes } = this;
    if (!term || pacer.bigTables.length === 0) return IDLE_POLL_MS;

    const startedAt = await this.readStamps();
    const untouched = pacer.bigTables.filter((table) => writeTimes.isUntouched(table));
    if (untouched.length > 0) await term.publish({ startedAt, covers: untouched, tables: new Map() });

    const touched = term.longestWaitingFirst(pacer.bigTables.filter((table) => !untouched.includes(table)));
    const table = touched[0] ?? untouched.find((candidate) => pacer.backstopScan(candidate) <= performance.now());
    if (!table) return STAMP_POLL_MS;
    const waitMs = pacer.earliestScan(table) - performance.now();
    if (waitMs > 0) return Math.min(waitMs, STAMP_POLL_MS);

    await this.scanBigTable(term, table);
    return 0;
  }

  private async scanBigTable(term: Term, table: UserTable): Promise<void> {
    const { writeTimes } = this;
    const seemedUntouched = writeTimes.isUntouched(table);
    const changed = await this.scan(term, [table]);
    if (changed && seemedUntouched) {
      await this.readStamps();
      writeTimes.trusted = !writeTimes.isUntouched(table);
      if (!writeTimes.trusted) this.parts.log.warn({ table }, 'UPDATE_TIME missed a change, and is no longer used');
    }
  }

  /** Resolves to the time at which they were asked for. */
  private async readStamps(): Promise<number> {
    const startedAt = performance.now();
    const { value, costMs } = await this.parts.source.readWriteStamps();
    this.pacer.charge(costMs);
    this.writeTimes.see(value);
    return startedAt;
  }

  /** Publishes what it finds, and says whether that cleared anyone. */
  private async scan(term: Term, scans: readonly Scan[]): Promise<boolean> {
    const { source, stats } = this.parts;
    const startedAt = performance.now();
    const tables = new Map<UserTable, Fingerprints>();
    let rulesFingerprint: string | undefined;
    for (const scan of scans) {
      const { value, costMs } = scan === 'rules' ? await source.scanRules() : await source.scanTable(scan);
      this.pacer.record(scan, startedAt, costMs);
      if (typeof value === 'string') rulesFingerprint = value;
      else if (scan !== 'rules') tables.set(scan, value);
    }

    const cleared = await term.publish({ startedAt, covers: scans, tables, rulesFingerprint });
    for (const table of tables.keys()) this.writeTimes.scanned(table, startedAt);
    if (cleared) {
      stats.invalidations.watcher++;
      this.parts.log.info({ scanned: scans }, 'the watcher cleared cached permissions');
    }
    this.failing = false;
    this.logIfSlow(term);
    return cleared;
  }

  private logIfSlow({ delaysMs }: Term): void {
    const now = performance.now();
    if (Math.max(...delaysMs.values()) <= TARGET_DELAY_MS || now < this.slowLoggedAt + LOG_EVERY_MS) return;
    this.slowLoggedAt = now;
    const fields = { delayMs: Object.fromEntries(delaysMs) };
    this.parts.log.warn(fields, 'the watcher has slowed down to stay within its budget of query time');
  }

  private noteFailure(error: unknown): number {
    if (!this.failing) this.parts.log.warn({ cause: rootCauseOf(error) }, 'the watcher could not scan the board');
    this.failing = true;
    return RETRY_MS;
  }
}
