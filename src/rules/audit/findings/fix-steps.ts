import { type Bits, NO_BITS, union } from '../../permissions/bits';
import { groupBy } from '../../../support/collections/group-by';
import { ascendingIds } from '../../../support/collections/ids';
import { type Part, firstIds } from '../users/user-set';
import { OWN, type Wording } from './wording';

const MAX_STEPS = 10;

type NewSetting = 'yes' | 'no' | 'never';

/** Whose settings change, and to what. Without a setting, the user leaves the group. */
interface Target {
  readonly groupId?: number;
  readonly userId?: number;
  readonly roleId?: number;
  readonly setting?: NewSetting;
}

export interface FixStep extends Target {
  readonly forumIds: number[];
  readonly options: string[];
}

/** Gathers the changes that would end a finding. Only the first few are kept: the next audit has the rest. */
export class FixSteps {
  private readonly changes = new Map<string, { target: Target; optionsByScope: Map<number, Bits> }>();

  setForGroup(groupId: number, scope: number, options: Bits, setting: NewSetting): void {
    this.add({ groupId, setting }, scope, options);
  }

  /** For a group, or with `OWN` for each of the users. */
  set(holderId: number, users: Part, scope: number, options: Bits, setting: NewSetting): void {
    const holders = holderId === OWN ? firstIds([users]).map((userId) => ({ userId })) : [{ groupId: holderId }];
    for (const holder of holders) this.add({ ...holder, setting }, scope, options);
  }

  setInRole(roleId: number, options: Bits, setting: NewSetting): void {
    this.add({ roleId, setting }, 0, options);
  }

  takeOut(groupId: number, users: Part): void {
    for (const userId of firstIds([users])) this.add({ groupId, userId }, 0, NO_BITS);
  }

  /** Scopes share a step only if they need the same options, so that no step changes more than it must. */
  list(say: Wording): FixStep[] {
    const steps: FixStep[] = [];
    for (const { target, optionsByScope } of this.changes.values()) {
      const hasScopes = target.setting !== undefined && target.roleId === undefined;
      const places = [...optionsByScope].map(([scope, options]) => ({ scope, options: say.optionNames(options) }));
      for (const alike of groupBy(places, ({ options }) => JSON.stringify(options)).values()) {
        const forumIds = hasScopes ? ascendingIds(alike.map(({ scope }) => scope)) : [];
        steps.push({ ...target, forumIds, options: alike[0]?.options ?? [] });
      }
    }
    return steps.slice(0, MAX_STEPS);
  }

  private add(target: Target, scope: number, options: Bits): void {
    const key = `${target.groupId} ${target.userId} ${target.roleId} ${target.setting}`;
    if (!this.changes.has(key) && this.changes.size < MAX_STEPS) {
      this.changes.set(key, { target, optionsByScope: new Map() });
    }
    const byScope = this.changes.get(key)?.optionsByScope;
    byScope?.set(scope, union(byScope.get(scope) ?? NO_BITS, options));
  }
}
