import type { GrantRow, MembershipRow, UserRows } from '../../permissions/rows';

/** Users whose rows are the same. It has the rows of the first of them. */
export interface Cohort extends UserRows {
  /** Ascending. */
  readonly userIds: readonly number[];
}

interface GrowingCohort extends Cohort {
  readonly userIds: number[];
}

/** Sorts a board's users into cohorts, of which even a large board has few. Add them by ascending id. */
export class CohortBuilder {
  private readonly byKey = new Map<string, GrowingCohort>();

  /** Each of the `singledOut` users gets a cohort of their own. */
  constructor(private readonly singledOut: ReadonlySet<number> = new Set()) {}

  /** By their first user. */
  get cohorts(): Cohort[] {
    return [...this.byKey.values()];
  }

  add(user: UserRows): void {
    const { id, founder, memberships, grants } = user;
    const key = this.singledOut.has(id) ? `user ${id}` : keyOf(user);
    let cohort = this.byKey.get(key);
    if (!cohort) this.byKey.set(key, (cohort = { id, founder, memberships, grants, userIds: [] }));
    cohort.userIds.push(id);
  }
}

/** A pending member is no member, but a leader is one even if the group's permissions pass them by. */
export function groupsOf({ memberships }: UserRows): number[] {
  const ids: number[] = [];
  for (const { groupId, pending } of memberships) {
    if (!pending && !ids.includes(groupId)) ids.push(groupId);
  }
  return ids;
}

function keyOf({ founder, memberships, grants }: UserRows): string {
  const groups = memberships
    .map(membershipKey)
    .sort((a, b) => a - b)
    .join();
  return founder || grants.length > 0 ? `${groups}/${String(founder)}/${grants.map(grantKey).sort().join()}` : groups;
}

function membershipKey({ groupId, leader, pending }: MembershipRow): number {
  return groupId * 4 + Number(leader) * 2 + Number(pending);
}

function grantKey({ forumId, roleId, optionId, setting }: GrantRow): string {
  return roleId === 0 ? `${forumId} ${optionId} ${setting}` : `${forumId} ${roleId}`;
}
