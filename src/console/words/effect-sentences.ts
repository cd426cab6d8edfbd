import { type Shift, foldEffect } from '../../api/fold-effect';
import type { AccessChange } from '../../api/messages';
import { groupBy } from '../../support/collections/group-by';
import { count } from '../../support/count';
import { userName } from '../users';
import { byType, isFlag, meaningOf } from './options';

/** The forums in which just the same happens. */
export interface PlaceEffect {
  readonly forumIds: number[];
  readonly shifts: Shift[];
}

const isForStaff = (shift: Shift): boolean => shift.options.some((option) => /^[am]_/.test(option));
const weightOf = (shift: Shift): number => 2 * Number(shift.verb === 'lose') + Number(isForStaff(shift));
const byWeight = (a: Shift, b: Shift): number => weightOf(b) - weightOf(a) || b.size - a.size;

/** Losses come first, and then the powers of staff. */
export function byPlace(changes: readonly AccessChange[]): PlaceEffect[] {
  const forums = [...groupBy(changes, (change) => change.forumId)].map(([forumId, own]) => {
    // A flag only follows the other options, and says nothing beside them.
    const settable = own.filter((change) => !isFlag(change.option));
    const sorted = (settable.length > 0 ? settable : own).toSorted((a, b) => a.option.localeCompare(b.option));
    return { forumId, shifts: foldEffect(sorted).sort(byWeight) };
  });
  const keyOf = ({ shifts }: (typeof forums)[number]) =>
    JSON.stringify(shifts.map((shift) => ({ ...shift, scopes: [] })));
  return [...groupBy(forums, keyOf).values()]
    .map((alike) => ({
      forumIds: alike.map(({ forumId }) => forumId).sort((a, b) => a - b),
      shifts: alike[0]?.shifts ?? [],
    }))
    .sort(({ shifts: [a] }, { shifts: [b] }) => (a && b ? byWeight(a, b) : 0));
}

/** Such as "alice can no longer", and "start topics or reply". */
export function sentenceOf({ verb, size, first: [user], options }: Shift): [subject: string, deeds: string] {
  const who = size === 1 && user ? userName(user) : count(size, 'user');
  const ordered = byType(options.map((name) => ({ name }))).flatMap(([, names]) => names);
  const deeds = ordered.map((option) => meaningOf(option) ?? `use ${option}`);
  const list = new Intl.ListFormat('en-GB', { type: verb === 'lose' ? 'disjunction' : 'conjunction' });
  return [`${who} ${verb === 'lose' ? 'can no longer' : 'can now'}`, list.format(deeds)];
}
