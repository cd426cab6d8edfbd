import { groupBy } from '../support/collections/group-by';
import type { AccessChange, User } from './messages';

/** So many users gain, or lose, each of these options in each of these scopes. */
export interface Shift {
  readonly verb: 'gain' | 'lose';
  readonly size: number;
  readonly first: readonly User[];
  readonly options: string[];
  readonly scopes: Pick<AccessChange, 'forumId' | 'forumName'>[];
}

/** A role moves dozens of options in many forums for the same users, and people read that as one change. */
export function foldEffect(changes: readonly AccessChange[]): Shift[] {
  const singles = changes.flatMap(({ option, forumId, forumName, ...change }): Shift[] => [
    { verb: 'lose', size: change.lostCount, first: change.lost, options: [option], scopes: [{ forumId, forumName }] },
    {
      verb: 'gain',
      size: change.gainedCount,
      first: change.gained,
      options: [option],
      scopes: [{ forumId, forumName }],
    },
  ]);
  const moved = singles.filter((shift) => shift.size > 0);
  const perScope = merge(moved, 'options', (shift) => shift.scopes.map((scope) => scope.forumId));
  return merge(perScope, 'scopes', (shift) => shift.options);
}

function merge(shifts: Shift[], list: 'options' | 'scopes', restOf: (shift: Shift) => unknown): Shift[] {
  const keyOf = (shift: Shift): string => JSON.stringify([shift.verb, shift.size, shift.first, restOf(shift)]);
  return [...groupBy(shifts, keyOf).values()].flatMap((alike) => {
    const [shift] = alike;
    return shift ? { ...shift, [list]: alike.flatMap<unknown>((other) => other[list]) } : [];
  });
}
