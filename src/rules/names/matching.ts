import { decodeXML } from 'entities/decode';
import { closest, distance } from 'fastest-levenshtein';
import { quote } from '../../support/quote';
import { foldName } from './fold-name';

/** The loosest spelling that still matches. It serves a name copied from the database, with its "&amp;". */
export const looseName = (name: string): string => foldName(decodeXML(name));

const SPELLINGS = [(name: string) => name, foldName, looseName];

/** The items that go by this name, in the strictest spelling that finds any. */
export function matching<Item>(
  name: string,
  items: readonly Item[],
  namesOf: (item: Item) => readonly string[],
): Item[] {
  for (const spell of SPELLINGS) {
    const wanted = spell(name);
    const found = items.filter((item) => namesOf(item).some((own) => spell(own) === wanted));
    if (found.length > 0) return found;
  }
  return [];
}

/** The end of a message about an unknown name. Empty if no candidate is near. */
export function didYouMean(name: string, candidates: readonly string[]): string {
  const typed = foldName(name);
  const folded = candidates.map(foldName);
  const nearest = folded.length > 0 ? closest(typed, folded) : undefined;
  const isNear = nearest !== undefined && distance(typed, nearest) <= Math.max(2, typed.length / 3);
  const best =
    folded.find((candidate) => candidate.endsWith(`_${typed}`)) ??
    (isNear ? nearest : folded.find((candidate) => candidate.includes(typed)));
  const suggestion = best === undefined ? undefined : candidates[folded.indexOf(best)];
  return suggestion === undefined ? '' : `; did you mean ${quote(suggestion)}?`;
}
