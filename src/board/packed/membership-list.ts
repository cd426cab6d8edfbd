import type { GrantRow, MembershipRow } from '../../rules/permissions/rows';

export const NO_GRANTS: readonly GrantRow[] = [];

/** Most users have the same memberships, and get the same array for them: less to allocate, and to resolve. */
export class MembershipList {
  private readonly longer = new Map<number, MembershipList>();

  constructor(readonly rows: readonly MembershipRow[] = []) {}

  /** The code is four times the group, plus 2 for a leader and 1 while pending. */
  with(code: number): MembershipList {
    let list = this.longer.get(code);
    if (!list) {
      const row = { groupId: Math.floor(code / 4), leader: (code & 2) !== 0, pending: (code & 1) !== 0 };
      list = new MembershipList([...this.rows, row]);
      this.longer.set(code, list);
    }
    return list;
  }
}
