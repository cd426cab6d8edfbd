import { USER_TABLES } from '../../board/board';

export const SCANS = [...USER_TABLES, 'rules'] as const;
export type Scan = (typeof SCANS)[number];
export type Tier = 'fast' | 'slow';

/** The share of one connection's time that scans aim for; the promise is 10%. */
const BUDGET = 0.092;
const SHORTEST_PERIOD_MS = 400;
/** Leaves room, within 2 s, for the scan itself and for replicas to read the ledger. */
const FAST_PERIOD_MS = 1600;
/** What the small tables may take of the budget on a board too big to scan whole at the fast pace. */
const SMALL_TABLES_SHARE = 0.7 * BUDGET;
/** Query time that the fast tier may owe, so that one slow scan does not delay the next. */
const MAX_DEBT_MS = 300;
const COST_SMOOTHING = 0.3;

interface Account {
  share: number;
  /** When the time spent so far will be within the share. */
  paidUntil: number;
  lastStart: number;
}

/** Decides when each table is scanned, so that all scans together stay within the budget. */
export class Pacer {
  private readonly costs = new Map<Scan, number>();
  private slowScans: Scan[] = [];
  private readonly accounts: Record<Tier, Account> = {
    fast: { share: BUDGET, paidUntil: -Infinity, lastStart: -Infinity },
    slow: { share: 0, paidUntil: -Infinity, lastStart: -Infinity },
  };

  scansOf(tier: Tier): Scan[] {
    return SCANS.filter((scan) => this.tierOf(scan) === tier);
  }

  nextStart(tier: Tier): number {
    const { share, paidUntil, lastStart } = this.accounts[tier];
    if (tier === 'slow') return paidUntil;
    const onCredit = Math.max(lastStart + FAST_PERIOD_MS, paidUntil - MAX_DEBT_MS / share);
    return Math.max(lastStart + SHORTEST_PERIOD_MS, Math.min(paidUntil, onCredit));
  }

  record(startedAt: number, costsMs: ReadonlyMap<Scan, number>): void {
    for (const [scan, cost] of costsMs) {
      const before = this.costs.get(scan) ?? cost;
      this.costs.set(scan, before + (cost - before) * COST_SMOOTHING);
    }
    this.assignTiers();
    for (const [scan, cost] of costsMs) {
      const account = this.accounts[this.tierOf(scan)];
      account.paidUntil = Math.max(account.paidUntil, startedAt) + cost / account.share;
      account.lastStart = startedAt;
    }
  }

  /** When the next scan of this table should have finished. */
  expectedBy(scan: Scan): number {
    const tier = this.tierOf(scan);
    return this.nextStart(tier) + this.costOf(this.scansOf(tier));
  }

  private tierOf(scan: Scan): Tier {
    return this.slowScans.includes(scan) ? 'slow' : 'fast';
  }

  private costOf(scans: readonly Scan[]): number {
    return scans.reduce((total, scan) => total + (this.costs.get(scan) ?? 0), 0);
  }

  /** The dearest tables go to the slow tier until the rest fit. The rules, which bear on everyone, never do. */
  private assignTiers(): void {
    this.slowScans = [];
    const fastShare = (): number => this.costOf(this.scansOf('fast')) / FAST_PERIOD_MS;
    if (fastShare() > BUDGET) {
      for (const table of USER_TABLES.toSorted((a, b) => this.costOf([b]) - this.costOf([a]))) {
        if (this.slowScans.length === 0 || fastShare() > SMALL_TABLES_SHARE) this.slowScans.push(table);
      }
    }
    const { fast, slow } = this.accounts;
    fast.share = this.slowScans.length > 0 ? Math.min(Math.max(fastShare(), BUDGET / 10), SMALL_TABLES_SHARE) : BUDGET;
    slow.share = BUDGET - fast.share;
  }
}
