import { randomUUID } from 'node:crypto';
import type { UserTable } from '../../board/board';
import { type Clearing, EVERYONE, clearingOf } from '../clearing';
import type { Lease } from '../lease';
import type { StoredBaseline, WatchReport } from '../ledger';
import { type Baseline, type Fingerprints, changedBlocks, decodeBaseline, encodeBaseline } from './baseline';
import { type Pacer, SCANS, type Scan } from './pacer';

/** From a report until every replica has read it. */
const SPREAD_MS = 100;
const NEVER_LATE_WITHIN_MS = 2500;

export interface Round {
  readonly startedAt: number;
  /** What was scanned, or found untouched. */
  readonly covers: readonly Scan[];
  readonly tables: ReadonlyMap<UserTable, Fingerprints>;
  readonly rulesFingerprint?: string;
}

/** An unbroken run of scans by one replica. Its first round covers every table. */
export class Term {
  /** Set when the ledger no longer holds our baseline: it was flushed, or another replica watched meanwhile. */
  over = false;
  readonly delaysMs = new Map<Scan, number>();
  private readonly scannedAt = new Map<Scan, number>();
  private baselineId: string;
  private baseline: Baseline | undefined;
  private rulesFingerprint = '';
  private publishing: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly lease: Lease,
    private readonly pacer: Pacer,
    stored: StoredBaseline | undefined,
  ) {
    this.baselineId = stored?.id ?? lease.latest?.baselineId ?? '';
    this.baseline = stored && decodeBaseline(stored.text);
  }

  longestWaitingFirst(tables: readonly UserTable[]): UserTable[] {
    return tables.toSorted((a, b) => (this.scannedAt.get(a) ?? 0) - (this.scannedAt.get(b) ?? 0));
  }

  /** Clears whatever differs from the baseline, and says whether anything did. Rounds take turns. */
  publish(round: Round): Promise<boolean> {
    const published = this.publishing.then(() => this.publishNow(round));
    this.publishing = published.catch(() => (this.over = true));
    return published;
  }

  private async publishNow(round: Round): Promise<boolean> {
    // A table that has just changed from small to big can be in two rounds, and the older may finish last.
    this.over ||= [...round.tables.keys()].some((table) => round.startedAt < (this.scannedAt.get(table) ?? 0));
    if (this.over) return false;
    const clearing = this.compare(round);
    const comparedWith = this.baselineId;
    let stored: StoredBaseline | undefined;
    if (clearing) {
      this.baseline = new Map([...(this.baseline ?? []), ...round.tables]);
      this.baselineId = randomUUID();
      stored = { id: this.baselineId, text: encodeBaseline(this.baseline) };
    }
    this.note(round);
    await this.lease.publish(clearing, { comparedWith, baseline: stored, report: this.report() });
    this.over = this.lease.latest?.baselineId !== this.baselineId;
    return clearing !== undefined;
  }

  private compare({ tables }: Round): Clearing | undefined {
    const { baseline } = this;
    if (!baseline) return EVERYONE;
    const blocks = [...tables].flatMap(([table, after]) => changedBlocks(baseline.get(table) ?? new Map(), after));
    return blocks.length > 0 ? clearingOf([], blocks) : undefined;
  }

  private note({ startedAt, covers, rulesFingerprint }: Round): void {
    for (const scan of covers) {
      // A change made just after the scan before this one has waited this long.
      const waited = performance.now() - (this.scannedAt.get(scan) ?? startedAt);
      this.delaysMs.set(scan, Math.round(waited + SPREAD_MS));
      this.scannedAt.set(scan, startedAt);
    }
    this.rulesFingerprint = rulesFingerprint ?? this.rulesFingerprint;
  }

  private report(): WatchReport {
    const dueAt = (scan: Scan): number => {
      const scannedAt = this.scannedAt.get(scan) ?? 0;
      return Math.max(scannedAt + NEVER_LATE_WITHIN_MS, this.pacer.deadline(scan, scannedAt));
    };
    return {
      reportedAt: this.lease.toLedgerTime(performance.now()),
      confirmedAt: this.lease.toLedgerTime(Math.min(...this.scannedAt.values())),
      dueAt: this.lease.toLedgerTime(Math.min(...SCANS.map(dueAt))),
      delayMs: Math.max(...this.delaysMs.values()),
      rulesFingerprint: this.rulesFingerprint,
    };
  }
}
