import { type Rules, compileRules } from '../rules/permissions/rules';
import type { RuleSnapshot } from '../board/board';
import { UserTable } from './user-table';

/** One version of a board's rules, and the users who were seen under it. Changed rules start a new edition. */
export class Edition {
  readonly fingerprint: string;
  readonly rules: Rules;
  readonly users: UserTable;

  constructor(
    readonly rows: RuleSnapshot,
    /** When it took the place of other rules. */
    readonly changedAt: number,
    capacity: number,
  ) {
    this.fingerprint = rows.fingerprint;
    this.rules = compileRules(rows);
    this.users = new UserTable(this.rules, capacity);
  }
}
