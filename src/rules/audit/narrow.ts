import { Bitmap } from '../permissions/bitmap';
import { type Bits, NO_BITS, bitsOf, difference, has, isEmpty, overlaps, union } from '../permissions/bits';
import { ascendingIds } from '../../support/collections/ids';
import { type Layer, NO_SETTINGS } from '../permissions/layer';
import { NO_LAYER, type Profile, profileOf } from '../permissions/profile';
import { GLOBAL_SCOPE } from '../permissions/rows';
import type { Rules } from '../permissions/rules';
import type { Entry } from './users/partition';
import type { Pair, Transition } from './transitions';

export interface Moved extends Entry {
  readonly bitmaps: readonly [before: Bitmap, after: Bitmap];
}

export interface Narrowed {
  readonly moved: readonly Moved[];
  /** Ascending. */
  readonly scopes: readonly number[];
  readonly mayDiffer: (option: string) => boolean;
}

/** Most changes touch few users, forums or options. This leaves out those whose answers cannot differ. */
export function narrow(rules: Pair<Rules>, transitions: readonly Transition[]): Narrowed {
  const { catalog } = rules.after;
  const sameOptions = layoutOf(rules.before) === layoutOf(rules.after);
  const local = bitsOf(catalog.options.filter((option) => option.local));
  const changes = new LayerChanges(rules);
  const moved: Moved[] = [];
  let anything = !sameOptions;
  let everywhere = false;

  for (const { userIds, before, after } of transitions) {
    const profiles = {
      before: before && profileOf(rules.before, before),
      after: after && profileOf(rules.after, after),
    };
    const isComparable = sameOptions && before?.founder === after?.founder;
    if (!isComparable || changes.note(profiles)) {
      const [was, is] = [new Bitmap(rules.before, profiles.before), new Bitmap(rules.after, profiles.after)];
      moved.push({ userIds, label: `${String(before?.founder)} ${String(after?.founder)}`, bitmaps: [was, is] });
      anything ||= !isComparable;
      everywhere ||= overlaps(local, inOneOnly(was.row(GLOBAL_SCOPE), is.row(GLOBAL_SCOPE)));
    }
  }

  const scopes = ascendingIds([GLOBAL_SCOPE, ...rules.before.forumIds, ...rules.after.forumIds]);
  const changed = catalog.options.filter((option) => has(changes.options, option));
  // An option's type is the name of its flag.
  const names = new Set(changed.flatMap(({ name, type }) => [name, type]));
  return {
    moved,
    scopes: scopes.filter((scope) => anything || everywhere || changes.scopes.has(scope)),
    mayDiffer: (option) => anything || names.has(option),
  };
}

function layoutOf({ catalog }: Rules): string {
  return JSON.stringify(catalog.options.map(({ name, global, local }) => [name, global, local]));
}

function inOneOnly(left: Bits, right: Bits): Bits {
  return union(difference(left, right), difference(right, left));
}

/** Collects where users' layers differ, and in what. */
class LayerChanges {
  readonly scopes = new Set<number>();
  options = NO_BITS;
  /** A group is compared once for those who stay in it, once for those who join, and once for those who leave. */
  private readonly differs = {
    stay: new Map<number, boolean>(),
    join: new Map<number, boolean>(),
    leave: new Map<number, boolean>(),
  };

  constructor(private readonly rules: Pair<Rules>) {}

  /** Whether this user's differ at all. */
  note({ before, after }: Pair<Profile | undefined>): boolean {
    const [was, is] = [before?.groupIds ?? [], after?.groupIds ?? []];
    let differ = this.compare(before?.own, after?.own);
    for (const id of was) differ = this.compareGroup(id, is.includes(id) ? 'stay' : 'leave') || differ;
    for (const id of is) differ = (!was.includes(id) && this.compareGroup(id, 'join')) || differ;
    return differ;
  }

  private compareGroup(id: number, move: 'stay' | 'join' | 'leave'): boolean {
    let differ = this.differs[move].get(id);
    if (differ === undefined) {
      const before = move === 'join' ? undefined : this.rules.before.groups.get(id);
      const after = move === 'leave' ? undefined : this.rules.after.groups.get(id);
      differ = this.compare(before?.layer, after?.layer);
      this.differs[move].set(id, differ);
    }
    return differ;
  }

  private compare(before: Layer = NO_LAYER, after: Layer = NO_LAYER): boolean {
    if (before === after) return false;
    let differ = false;
    for (const scope of new Set([...before.keys(), ...after.keys()])) {
      const [was, is] = [before.get(scope) ?? NO_SETTINGS, after.get(scope) ?? NO_SETTINGS];
      const options = union(inOneOnly(was.yes, is.yes), inOneOnly(was.never, is.never));
      if (isEmpty(options)) continue;
      differ = true;
      this.scopes.add(scope);
      this.options = union(this.options, options);
    }
    return differ;
  }
}
