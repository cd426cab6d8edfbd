import { USER_TABLES, type UserTable } from '../../board/board';

export const SCANS = [...USER_TABLES, 'rules'] as const;
export type Scan = (typeof SCANS)[number];

/** The share of one connection's time that scans aim for; the promise is 10%. */
const FULL_BUDGET = 0.094;
/** A scan is paid for after it has run, so the budget leaves room for one more in a span of this length. */
const ACCOUNTING_MS = 50_000;
const LOWEST_BUDGET = 0.07;
const SHORTEST_PERIOD_MS = 400;
/** Leaves room, within 2 s, for the scan itself and for replicas to read the ledger. */
const TARGET_PERIOD_MS = 1600;
/** The small tables are scanned faster than the target while that takes no more than this share. */
const IDLE_SHARE = 0.025;
/** The most that the small tables may take, so that the big ones never starve. */
const SMALL_TABLES_SHARE = 0.05;
/** Query time that may be owed, so that a burst of changes or one slow scan delays nothing. */
const MAX_DEBT_MS = 450;
/** A big table that seems untouched is scanned all the same, with this share. */
const BACKSTOP_SHARE = 0.015;
const LATE_FACTOR = 2;
const COST_SMOOTHING = 0.3;

/** Decides when each table may be scanned, so that all scans together stay within the budget. */
export class Pacer {
  /** Too dear to scan on every round. The rules, which bear on everyone, never count as big. */
  bigTables: readonly UserTable[] = [];
  private readonly costs = new Map<Scan, number>();
  private readonly startedAt = new Map<Scan, number>();
  /** When the time spent so far will be within the budget. */
  private paidUntil = -Infinity;
  /** Waiting out a scan that cost far more than usual is not being late. */
  private bigDebtPaidAt = -Infinity;

  get smallScans(): Scan[] {
    return SCANS.filter((scan) => scan === 'rules' || !this.bigTables.includes(scan));
  }

  nextSmallRound(): number {
    return this.lastStart('rules') + this.smallPeriod();
  }

  earliestScan(table: UserTable): number {
    const creditMs = Math.max(0, MAX_DEBT_MS - this.costOf([table]));
    const onCredit = Math.max(this.lastStart(table) + TARGET_PERIOD_MS, this.paidUntil - creditMs / this.budget());
    return Math.max(this.lastStart(table) + SHORTEST_PERIOD_MS, Math.min(this.paidUntil, onCredit));
  }

  backstopScan(table: UserTable): number {
    return Math.max(this.paidUntil, this.lastStart(table) + this.costOf([table]) / BACKSTOP_SHARE);
  }

  /** When the next scan of a table must be done if the watcher is at work, even with all tables changing. */
  deadline(scan: Scan, scannedAt: number): number {
    if (this.smallScans.includes(scan)) {
      return scannedAt + LATE_FACTOR * (this.smallPeriod() + this.costOf(this.smallScans));
    }
    const bigCost = this.costOf(this.bigTables);
    const roundMs = Math.max(TARGET_PERIOD_MS, bigCost / this.bigShare()) + bigCost;
    return Math.max(scannedAt + LATE_FACTOR * roundMs, this.bigDebtPaidAt + roundMs);
  }

  record(scan: Scan, startedAt: number, costMs: number): void {
    const before = this.costs.get(scan);
    // The first scan of each table is part of starting, and must not delay the second.
    if (before !== undefined) this.charge(costMs);
    this.costs.set(scan, before === undefined ? costMs : before + (costMs - before) * COST_SMOOTHING);
    this.startedAt.set(scan, startedAt);

    const dearestFirst = USER_TABLES.toSorted((a, b) => this.costOf([b]) - this.costOf([a]));
    this.bigTables = dearestFirst.filter(
      (_, i) => this.costOf(['rules', ...dearestFirst.slice(i)]) > SMALL_TABLES_SHARE * TARGET_PERIOD_MS,
    );
    if (this.smallScans.includes(scan)) return;
    const now = performance.now();
    this.bigDebtPaidAt = now + (Math.max(0, this.paidUntil - now) * this.budget()) / this.bigShare();
  }

  charge(costMs: number): void {
    this.paidUntil = Math.max(this.paidUntil, performance.now() - costMs) + costMs / this.budget();
  }

  private budget(): number {
    return Math.max(LOWEST_BUDGET, FULL_BUDGET - Math.max(0, ...this.costs.values()) / ACCOUNTING_MS);
  }

  private bigShare(): number {
    return this.budget() - this.costOf(this.smallScans) / this.smallPeriod();
  }

  private smallPeriod(): number {
    const cost = this.costOf(this.smallScans);
    return Math.max(SHORTEST_PERIOD_MS, Math.min(cost / IDLE_SHARE, TARGET_PERIOD_MS), cost / SMALL_TABLES_SHARE);
  }

  private lastStart(scan: Scan): number {
    return this.startedAt.get(scan) ?? -Infinity;
  }

  private costOf(scans: readonly Scan[]): number {
    return scans.reduce((total, scan) => total + (this.costs.get(scan) ?? 0), 0);
  }
}
