import type { UserRows } from '../permissions/rows';
import type { Cohort } from './users/cohorts';
import type { Unit } from './users/user-set';

export interface Pair<Value> {
  readonly before: Value;
  readonly after: Value;
}

/** Users who have the same rows before, and the same after. No rows means that they do not exist then. */
export interface Transition extends Unit, Pair<UserRows | undefined> {}

interface GrowingTransition extends Transition {
  readonly userIds: number[];
}

/** Matches the users of two states by id. The result is ordered by first user. */
export function transitionsBetween(cohorts: Pair<readonly Cohort[]>): Transition[] {
  const [before, after] = [indexesByUser(cohorts.before), indexesByUser(cohorts.after)];
  const userIds = Uint32Array.from([...before.keys(), ...after.keys()]).sort();
  const transitions = new Map<string, GrowingTransition>();
  userIds.forEach((id, i) => {
    if (id === userIds[i - 1]) return;
    const [was, is] = [before.get(id) ?? -1, after.get(id) ?? -1];
    const key = `${was} ${is}`;
    const transition = transitions.get(key);
    if (transition) transition.userIds.push(id);
    else transitions.set(key, { userIds: [id], before: cohorts.before[was], after: cohorts.after[is] });
  });
  return [...transitions.values()];
}

function indexesByUser(cohorts: readonly Cohort[]): Map<number, number> {
  const indexes = new Map<number, number>();
  cohorts.forEach(({ userIds }, index) => {
    for (const id of userIds) indexes.set(id, index);
  });
  return indexes;
}
