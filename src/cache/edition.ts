import type { Rules } from '../acl/rules';
import { UserTable } from './user-table';

/** One version of a board's rules, and the users who were seen under it. Changed rules start a new edition. */
export class Edition {
  readonly users: UserTable;

  constructor(
    readonly fingerprint: string,
    readonly rules: Rules,
    capacity: number,
  ) {
    this.users = new UserTable(rules, capacity);
  }
}
