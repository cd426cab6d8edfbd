import type { Bitmap } from '../permissions/bitmap';
import { type Bits, has, union } from '../permissions/bits';
import type { Option } from '../permissions/catalog';
import { GLOBAL_SCOPE } from '../permissions/rows';
import type { Rules } from '../permissions/rules';
import { narrow } from './narrow';
import { Partition } from './users/partition';
import type { Pair, Transition } from './transitions';
import { type Part, UserSet, sizeOf } from './users/user-set';

export interface Affected {
  count: number;
  /** They do not overlap. */
  readonly parts: Part[];
}

/** One option in one scope, where Check's answer differs for somebody. */
export interface Change {
  readonly option: string;
  readonly forumId: number;
  readonly gained: Affected;
  readonly lost: Affected;
}

/** Options are matched by name, since their ids and bits can differ. */
interface MatchedOption extends Pair<Option | undefined> {
  readonly name: string;
}

/**
 * Yields each difference between two states of a board, by ascending scope, and returns how many users have any.
 * It covers scope 0 and the forums of both states, with a global-only option at scope 0 alone.
 * The two `Rules` must be compiled apart, and the transitions be ordered by their first user.
 */
export function* compareBoards(rules: Pair<Rules>, transitions: readonly Transition[]): Generator<Change, number> {
  const { moved, scopes, mayDiffer } = narrow(rules, transitions);
  const options = matchOptions(rules).filter(({ name }) => mayDiffer(name));
  const localOptions = options.filter(({ before, after }) => before?.local === true || after?.local === true);
  const askedInForums = localOptions.map((option) => option.name);
  const partition = Partition.of(moved, askedInForums);
  const affected = new UserSet();

  for (const forumId of scopes) {
    const cells = (forumId === GLOBAL_SCOPE ? options : localOptions).map((option) => ({
      option,
      change: { option: option.name, forumId, gained: nobody(), lost: nobody() },
    }));
    for (const crowd of partition.crowdsIn(forumId)) {
      const [before, after] = [heldIn(crowd.example.bitmaps[0], forumId), heldIn(crowd.example.bitmaps[1], forumId)];
      let size = 0;
      for (const { option, change } of cells) {
        const holds = option.after !== undefined && has(after, option.after);
        if (holds === (option.before !== undefined && has(before, option.before))) continue;
        size ||= sizeOf(crowd);
        const side = holds ? change.gained : change.lost;
        side.count += size;
        side.parts.push(crowd);
      }
      if (size > 0) affected.add(crowd);
    }
    for (const { change } of cells) {
      if (change.gained.count + change.lost.count > 0) yield change;
    }
  }
  return affected.size;
}

/** The options that Check allows in a scope. */
export function heldIn(bitmap: Bitmap, scope: number): Bits {
  return union(bitmap.row(GLOBAL_SCOPE), bitmap.row(scope));
}

const nobody = (): Affected => ({ count: 0, parts: [] });

function matchOptions({ before, after }: Pair<Rules>): MatchedOption[] {
  const names = new Set([...after.catalog.options, ...before.catalog.options].map((option) => option.name));
  return [...names].map((name) => ({ name, before: before.catalog.named(name), after: after.catalog.named(name) }));
}
