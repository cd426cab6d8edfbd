import type { Option } from '../../../rules/permissions/catalog';
import type { GrantRow, RuleRows } from '../../../rules/permissions/rows';
import { compileRules } from '../../../rules/permissions/rules';
import { type Assertion, checkAssertions } from '../../../rules/audit/assertions';
import { auditBoard } from '../../../rules/audit/audit-board';
import type { BoardFacts, RowCounts } from '../../../rules/audit/findings/board-facts';
import { CohortBuilder } from '../../../rules/audit/users/cohorts';
import { type BoardChange, summarizeChange } from '../../../rules/audit/effect';
import { holdersIn } from '../../../rules/audit/holders';
import { type UserRange, usersOf } from '../../../board/packed/users';
import { append } from '../../../support/collections/group-by';
import type { Page } from '../../../rules/audit/summary';

type SmallTables = Omit<RuleRows, 'groupGrants'>;

/** The questions that need a whole board in memory. All that goes in or out can be copied between threads. */
export class Analysis {
  private tables: SmallTables = { options: [], roleSettings: [], groups: [], forumIds: [] };
  private groupGrants = new Map<number, GrantRow[]>();
  private users = new CohortBuilder();

  /** Forgets all that was added. */
  begin(tables: SmallTables, singledOut: ReadonlySet<number>): void {
    this.tables = tables;
    this.groupGrants = new Map();
    this.users = new CohortBuilder(singledOut);
  }

  addGroupGrants(grants: readonly GrantRow[]): void {
    for (const grant of grants) append(this.groupGrants, grant.holderId, grant);
  }

  /** By ascending id. */
  addUsers(range: UserRange): void {
    for (const user of usersOf(range)) this.users.add(user);
  }

  /** Those of the singled-out users who have not been added. */
  missing(userIds: readonly number[]): Set<number> {
    const missing = new Set(userIds);
    for (const { id } of this.users.cohorts) missing.delete(id);
    return missing;
  }

  rowCounts(): RowCounts {
    const counts = { acl_users: 0, user_group: 0 };
    for (const { userIds, grants, memberships } of this.users.cohorts) {
      counts.acl_users += userIds.length * grants.length;
      counts.user_group += userIds.length * memberships.length;
    }
    return counts;
  }

  audit(facts: Omit<BoardFacts, 'rows' | 'cohorts'>, inFull?: string) {
    const rows = this.ruleRows();
    return auditBoard(compileRules(rows), { ...facts, rows, cohorts: this.users.cohorts }, inFull);
  }

  outcomes(assertions: readonly Assertion[]) {
    return checkAssertions(compileRules(this.ruleRows()), this.users.cohorts, assertions);
  }

  holders(options: readonly Option[], scope: number) {
    return holdersIn(compileRules(this.ruleRows()), this.users.cohorts, options, scope);
  }

  effect(change: BoardChange, page?: Page) {
    return summarizeChange(this.ruleRows(), this.users.cohorts, change, page);
  }

  private ruleRows(): RuleRows {
    return { ...this.tables, groupGrants: this.groupGrants };
  }
}
