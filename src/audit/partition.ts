import type { Bitmap } from '../acl/bitmap';
import { type Bits, bitsOf, intersection } from '../acl/bits';
import type { Layer } from '../acl/layer';
import { GLOBAL_SCOPE } from '../acl/rows';
import type { Rules } from '../acl/rules';
import { type Family, type Part, type Unit, UserSet } from './user-set';
import type { Work } from './work';

/** Users with one bitmap in each state of the board that is looked at. States must not share layers. */
export interface Entry extends Unit {
  readonly bitmaps: readonly Bitmap[];
  /** Entries with different labels are never put in one crowd. It must tell founders from others. */
  readonly label: string;
}

/** Users who, in one scope, have the same label, the same layers with settings there, and the same answers. */
export interface Crowd<E extends Entry> extends Part {
  readonly example: E;
}

interface EntryFamily<E extends Entry> extends Family {
  readonly units: E[];
  userCount: number;
}

interface Placed<E extends Entry> {
  readonly entry: E;
  readonly family: EntryFamily<E>;
}

/** Sorts users into the few crowds that one scope can tell apart. */
export class Partition<E extends Entry> {
  private readonly families = new Map<string, EntryFamily<E>>();
  /** For each scope, the holders of each rare layer that has settings there. */
  private readonly exceptions = new Map<number, Placed<E>[][]>();

  /**
   * A big board has too many entries to visit each in each forum. But most layers are rare: a small group with a few
   * forums, or one user's own rows. So entries with the same common layers form a family, which a scope treats as
   * one, apart from the holders of the rare layers that have settings there. Give the entries by their first user.
   */
  static *of<E extends Entry>(entries: readonly E[]): Work<Partition<E>> {
    const partition = new Partition<E>();
    const common = yield* commonLayers(entries);
    const localOptions = new Map<Rules, Bits>();
    const rareHolders = new Map<Layer, Placed<E>[]>();

    for (const entry of entries) {
      const keys = entry.bitmaps.map((bitmap) => familyKey(bitmap, common, localOptions));
      const placed = { entry, family: partition.join(`${entry.label}|${keys.join('|')}`, entry) };
      for (const layer of entry.bitmaps.flatMap((bitmap) => bitmap.layers)) {
        if (!common.has(layer)) append(rareHolders, layer, placed);
      }
      yield;
    }
    for (const [layer, holders] of rareHolders) {
      for (const scope of layer.keys()) append(partition.exceptions, scope, holders);
      yield;
    }
    return partition;
  }

  /** Every user is in exactly one of them. */
  *crowdsIn(scope: number): Work<Crowd<E>[]> {
    const rareLayersOf = new Map<Placed<E>, string>();
    for (const [index, holders] of (this.exceptions.get(scope) ?? []).entries()) {
      for (const placed of holders) rareLayersOf.set(placed, `${rareLayersOf.get(placed) ?? ''} ${index}`);
      yield;
    }

    const crowds: Crowd<E>[] = [];
    const apart = new Map<Family, { all: Set<Unit>; byLayers: Map<string, Set<Unit>> }>();
    for (const [{ entry, family }, layers] of rareLayersOf) {
      const ofFamily = apart.get(family) ?? { all: new Set(), byLayers: new Map<string, Set<Unit>>() };
      apart.set(family, ofFamily);
      ofFamily.all.add(entry);
      const listed = ofFamily.byLayers.get(layers) ?? new Set();
      if (listed.size === 0) crowds.push({ family, allBut: false, listed, example: entry });
      ofFamily.byLayers.set(layers, listed.add(entry));
      yield;
    }

    for (const family of this.families.values()) {
      const listed = apart.get(family)?.all ?? NO_UNITS;
      const example = family.units.find((entry) => !listed.has(entry));
      if (example) crowds.push({ family, allBut: true, listed, example });
    }
    return crowds;
  }

  /** The users of the entries that pass a test. */
  *select(test: (entry: E) => boolean): Work<UserSet> {
    const users = new UserSet();
    for (const family of this.families.values()) {
      const [passed, failed] = [new Set<Unit>(), new Set<Unit>()];
      for (const entry of family.units) {
        (test(entry) ? passed : failed).add(entry);
        yield;
      }
      const allBut = failed.size < passed.size;
      users.add({ family, allBut, listed: allBut ? failed : passed });
    }
    return users;
  }

  private join(key: string, entry: E): EntryFamily<E> {
    const family = this.families.get(key) ?? { units: [], userCount: 0 };
    this.families.set(key, family);
    family.units.push(entry);
    family.userCount += entry.userIds.length;
    return family;
  }
}

const NO_UNITS: ReadonlySet<Unit> = new Set();

/** Numbers the layers whose holders would take more visits, as exceptions, than there are entries. */
function* commonLayers(entries: readonly Entry[]): Work<Map<Layer, number>> {
  const visits = new Map<Layer, number>();
  const common = new Map<Layer, number>();
  for (const { bitmaps } of entries) {
    for (const layer of bitmaps.flatMap((bitmap) => bitmap.layers)) {
      const total = (visits.get(layer) ?? 0) + layer.size;
      visits.set(layer, total);
      if (total > entries.length && !common.has(layer)) common.set(layer, common.size);
    }
    yield;
  }
  return common;
}

/** A global grant of a local option holds in every forum, so it sets a family apart even if its layer is rare. */
function familyKey(bitmap: Bitmap, common: ReadonlyMap<Layer, number>, localOptions: Map<Rules, Bits>): string {
  const { rules } = bitmap;
  const local = localOptions.get(rules) ?? bitsOf(rules.catalog.options.filter((option) => option.local));
  localOptions.set(rules, local);
  const reachingForums = intersection(local, bitmap.row(GLOBAL_SCOPE));
  const layers = bitmap.layers.flatMap((layer) => common.get(layer) ?? []);
  return `${layers.join()};${reachingForums.join()}`;
}

function append<Key, Value>(map: Map<Key, Value[]>, key: Key, value: Value): void {
  const values = map.get(key);
  if (values) values.push(value);
  else map.set(key, [value]);
}
