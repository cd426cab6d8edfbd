import { type Layer, compileLayer } from './layer';
import type { MembershipRow, UserRows } from './rows';
import type { Rules } from './rules';

/** What a user's bitmap is made of. Users with equal profiles share one bitmap. */
export interface Profile {
  readonly founder: boolean;
  /** The groups that count, ascending. */
  readonly groupIds: readonly number[];
  readonly own: Layer;
}

export type SkipReason = 'pending' | 'missing-group' | 'skip-auth-leader';

export const NO_LAYER: Layer = new Map();

/** Why a membership does not count, if it does not. */
export function skipReason(rules: Rules, membership: MembershipRow): SkipReason | undefined {
  const group = rules.groups.get(membership.groupId);
  if (!group) return 'missing-group';
  if (membership.pending) return 'pending';
  return membership.leader && group.skipAuth ? 'skip-auth-leader' : undefined;
}

export function profileOf(rules: Rules, user: UserRows): Profile {
  const groupIds: number[] = [];
  for (const membership of user.memberships) {
    if (!skipReason(rules, membership) && !groupIds.includes(membership.groupId)) groupIds.push(membership.groupId);
  }
  if (groupIds.length > 1) groupIds.sort((a, b) => a - b);
  const own = user.grants.length > 0 ? compileLayer(rules, 'user', user.grants) : NO_LAYER;
  return { founder: user.founder, groupIds, own };
}
