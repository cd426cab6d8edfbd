import { Bitmap } from '../acl/bitmap';
import { type Bits, bitsOf, difference, has, intersection, isEmpty, union } from '../acl/bits';
import type { Option } from '../acl/catalog';
import { ascendingIds } from '../acl/ids';
import { type Layer, NO_SETTINGS } from '../acl/layer';
import { profileOf } from '../acl/profile';
import { GLOBAL_SCOPE, type UserRows } from '../acl/rows';
import type { Rules } from '../acl/rules';
import { type Entry, Partition } from './partition';
import { type Part, type Unit, UserSet, sizeOf } from './user-set';
import type { Work } from './work';

export interface Pair<Value> {
  readonly before: Value;
  readonly after: Value;
}

/** Users who have the same rows before, and the same after. No rows means that they do not exist then. */
export interface Transition extends Unit, Pair<UserRows | undefined> {}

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

interface Moved extends Entry {
  readonly bitmaps: readonly [before: Bitmap, after: Bitmap];
}

/** Options are matched by name, since their ids and bits can differ. */
interface MatchedOption extends Pair<Option | undefined> {
  readonly name: string;
}

/**
 * Reports each difference between two states of a board, by ascending scope, and returns how many users have any.
 * It covers scope 0 and the forums of both states, with a global-only option at scope 0 alone.
 * The two `Rules` must be compiled apart, and the transitions be ordered by their first user.
 */
export function* compareBoards(
  rules: Pair<Rules>,
  transitions: readonly Transition[],
  report: (change: Change) => void,
): Work<number> {
  const { moved, scopes } = yield* whatMayDiffer(rules, transitions);
  const partition = yield* Partition.of(moved);
  const options = matchOptions(rules);
  const localOptions = options.filter(({ before, after }) => before?.local === true || after?.local === true);
  const affected = new UserSet();

  for (const forumId of scopes) {
    const cells = (forumId === GLOBAL_SCOPE ? options : localOptions).map((option) => ({
      option,
      change: { option: option.name, forumId, gained: nobody(), lost: nobody() },
    }));
    for (const crowd of yield* partition.crowdsIn(forumId)) {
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
      yield;
    }
    for (const { change } of cells) {
      if (change.gained.count + change.lost.count > 0) report(change);
      yield;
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

/** Most changes touch few users or few forums. This leaves out those that cannot differ. */
function* whatMayDiffer(
  rules: Pair<Rules>,
  transitions: readonly Transition[],
): Work<{ moved: Moved[]; scopes: number[] }> {
  const sameOptions = layoutOf(rules.before) === layoutOf(rules.after);
  const local = bitsOf(rules.after.catalog.options.filter((option) => option.local));
  const changedIn = new ChangedScopes();
  const moved: Moved[] = [];
  let everywhere = false;

  for (const { userIds, before, after } of transitions) {
    const was = new Bitmap(rules.before, before && profileOf(rules.before, before));
    const is = new Bitmap(rules.after, after && profileOf(rules.after, after));
    const label = `${String(before?.founder)} ${String(after?.founder)}`;
    const isComparable = sameOptions && before?.founder === after?.founder;
    if (!isComparable || changedIn.note(was.layers, is.layers)) {
      moved.push({ userIds, label, bitmaps: [was, is] });
      const reachingForums = (bitmap: Bitmap): Bits => intersection(local, bitmap.row(GLOBAL_SCOPE));
      everywhere ||= !isComparable || !sameBits(reachingForums(was), reachingForums(is));
    }
    yield;
  }

  const scopes = ascendingIds([GLOBAL_SCOPE, ...rules.before.forumIds, ...rules.after.forumIds]);
  return { moved, scopes: scopes.filter((scope) => everywhere || changedIn.scopes.has(scope)) };
}

function layoutOf({ catalog }: Rules): string {
  return JSON.stringify(catalog.options.map(({ name, global, local }) => [name, global, local]));
}

function sameBits(left: Bits, right: Bits): boolean {
  return isEmpty(difference(left, right)) && isEmpty(difference(right, left));
}

const NO_LAYER: Layer = new Map();

/** Collects the scopes in which users' layers differ. Each two layers are compared once, however many hold them. */
class ChangedScopes {
  readonly scopes = new Set<number>();
  private readonly compared = new Map<Layer, Map<Layer, boolean>>();

  /** Whether there is any such scope for this user. */
  note(before: readonly Layer[], after: readonly Layer[]): boolean {
    let differ = false;
    for (let i = 0; i < Math.max(before.length, after.length); i++) {
      differ = this.notePair(before[i] ?? NO_LAYER, after[i] ?? NO_LAYER) || differ;
    }
    return differ;
  }

  private notePair(before: Layer, after: Layer): boolean {
    const known = this.compared.get(before) ?? new Map<Layer, boolean>();
    this.compared.set(before, known);
    let differ = known.get(after);
    if (differ === undefined) {
      const changed = [...before.keys(), ...after.keys()].filter((scope) => {
        const [was, is] = [before.get(scope) ?? NO_SETTINGS, after.get(scope) ?? NO_SETTINGS];
        return !sameBits(was.yes, is.yes) || !sameBits(was.never, is.never);
      });
      for (const scope of changed) this.scopes.add(scope);
      differ = changed.length > 0;
      known.set(after, differ);
    }
    return differ;
  }
}
