import type { Option } from '../acl/catalog';
import type { RuleRows } from '../acl/rows';
import { compileRules } from '../acl/rules';
import { type Assertion, checkAssertions } from './assertions';
import { auditBoard } from './audit-board';
import type { BoardFacts, RowCounts } from './board-facts';
import { Census, type Cohort } from './census';
import { type BoardChange, summarizeChange } from './effect';
import { holdersIn } from './holders';

/** The questions that need many users in memory at once. All that goes in or out can be copied between threads. */
export class Survey {
  private census = new Census();

  /** Forgets all users. */
  begin(singledOut: ReadonlySet<number>): void {
    this.census = new Census(singledOut);
  }

  add(cohorts: readonly Cohort[]): void {
    for (const cohort of cohorts) this.census.merge(cohort);
  }

  /** Those of the singled-out users who have not been added. */
  missing(userIds: readonly number[]): Set<number> {
    const missing = new Set(userIds);
    for (const { id } of this.census.cohorts) missing.delete(id);
    return missing;
  }

  rowCounts(): RowCounts {
    const counts = { acl_users: 0, user_group: 0 };
    for (const { userIds, grants, memberships } of this.census.cohorts) {
      counts.acl_users += userIds.length * grants.length;
      counts.user_group += userIds.length * memberships.length;
    }
    return counts;
  }

  audit(facts: Omit<BoardFacts, 'cohorts'>) {
    return auditBoard(compileRules(facts.rows), { ...facts, cohorts: this.census.cohorts });
  }

  outcomes(rows: RuleRows, assertions: readonly Assertion[]) {
    return checkAssertions(compileRules(rows), this.census.cohorts, assertions);
  }

  holders(rows: RuleRows, options: readonly Option[], scope: number) {
    return holdersIn(compileRules(rows), this.census.cohorts, options, scope);
  }

  effect(change: BoardChange) {
    return summarizeChange(change, this.census.cohorts);
  }
}
