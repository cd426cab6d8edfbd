import { Bitmap } from '../permissions/bitmap';
import type { Option } from '../permissions/catalog';
import { profileOf } from '../permissions/profile';
import type { Rules } from '../permissions/rules';
import { type Cohort, groupsOf } from './users/cohorts';
import { type Sample, withLowest } from './users/user-set';

/** Enough to name a forum's moderators. */
const SAMPLE_SIZE = 20;

export interface Holders {
  readonly option: string;
  readonly users: Sample;
  readonly groups: { groupId: number; memberCount: number; holderCount: number }[];
}

/** Some users, counted in all and by group. */
class Tally implements Sample {
  count = 0;
  ids: readonly number[] = [];
  readonly byGroup = new Map<number, number>();

  add({ userIds }: Cohort, groupIds: readonly number[]): void {
    this.count += userIds.length;
    this.ids = withLowest(this.ids, userIds, SAMPLE_SIZE);
    for (const id of groupIds) this.byGroup.set(id, (this.byGroup.get(id) ?? 0) + userIds.length);
  }
}

/** Whom Check allows each of some options in one scope. */
export function holdersIn(
  rules: Rules,
  cohorts: readonly Cohort[],
  options: readonly Option[],
  scope: number,
): { holders: Holders[]; userCount: number } {
  const everybody = new Tally();
  const tallies = options.map((option) => ({ option, users: new Tally() }));
  for (const cohort of cohorts) {
    const bitmap = new Bitmap(rules, profileOf(rules, cohort));
    const groupIds = groupsOf(cohort).filter((id) => rules.groups.has(id));
    everybody.add(cohort, groupIds);
    for (const { option, users } of tallies) {
      if (bitmap.holds(option, scope)) users.add(cohort, groupIds);
    }
  }

  const holders = tallies.map(({ option, users }) => ({
    option: option.name,
    users,
    groups: [...users.byGroup]
      .sort(([a], [b]) => a - b)
      .map(([groupId, holderCount]) => ({ groupId, memberCount: everybody.byGroup.get(groupId) ?? 0, holderCount })),
  }));
  return { holders, userCount: everybody.count };
}
