import type { Bitmap } from '../../permissions/bitmap';
import { type Bits, NO_BITS, bitsOf, intersection } from '../../permissions/bits';
import { append } from '../../../support/collections/group-by';
import type { Layer } from '../../permissions/layer';
import { GLOBAL_SCOPE } from '../../permissions/rows';
import { type Family, NO_UNITS, type Part, type Unit, UnitList, UserSet } from './user-set';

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
  readonly placed: Placed<E>[];
}

interface Placed<E extends Entry> {
  readonly entry: E;
  readonly family: EntryFamily<E>;
  /** Its rare layers in the scope that is being split; else empty. A field, since a map took most of an audit's time. */
  rareLayers: string;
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
   * In a forum, a crowd has the same answers only for the options of `askedInForums`.
   */
  static of<E extends Entry>(entries: readonly E[], askedInForums: readonly string[]): Partition<E> {
    const partition = new Partition<E>();
    const common = commonLayers(entries);
    const asked = (entries[0]?.bitmaps ?? []).map(({ rules }) =>
      bitsOf(askedInForums.flatMap((name) => rules.catalog.named(name) ?? [])),
    );
    const rareHolders = new Map<Layer, Placed<E>[]>();

    for (const entry of entries) {
      const keys = entry.bitmaps.map((bitmap, state) => familyKey(bitmap, common, asked[state] ?? NO_BITS));
      const placed = partition.place(entry, `${entry.label}|${keys.join('|')}`);
      for (const { layers } of entry.bitmaps) {
        for (const layer of layers) {
          if (!common.has(layer)) append(rareHolders, layer, placed);
        }
      }
    }
    for (const [layer, holders] of rareHolders) {
      for (const scope of layer.keys()) append(partition.exceptions, scope, holders);
    }
    return partition;
  }

  /** Every user is in exactly one of them. */
  crowdsIn(scope: number): Crowd<E>[] {
    const exceptional = new Map<Family, Placed<E>[]>();
    for (const [index, holders] of (this.exceptions.get(scope) ?? []).entries()) {
      const name = ` ${index}`;
      for (const placed of holders) {
        if (placed.rareLayers === '') append(exceptional, placed.family, placed);
        placed.rareLayers += name;
      }
    }

    const crowds: Crowd<E>[] = [];
    for (const family of this.families.values()) {
      const ordinary = family.placed.find(({ rareLayers }) => rareLayers === '');
      const apart = exceptional.get(family) ?? [];
      if (ordinary) {
        const listed = apart.length > 0 ? new UnitList(apart.map(({ entry }) => entry)) : NO_UNITS;
        crowds.push({ family, allBut: true, listed, example: ordinary.entry });
      }

      const alike = new Map<string, E[]>();
      for (const placed of apart) {
        append(alike, placed.rareLayers, placed.entry);
        placed.rareLayers = '';
      }
      for (const entries of alike.values()) {
        if (entries[0]) crowds.push({ family, allBut: false, listed: new UnitList(entries), example: entries[0] });
      }
    }
    return crowds;
  }

  /** The users of the entries that pass a test. */
  select(test: (entry: E) => boolean): UserSet {
    const users = new UserSet();
    for (const family of this.families.values()) {
      const [passed, failed]: [E[], E[]] = [[], []];
      for (const entry of family.units) {
        (test(entry) ? passed : failed).push(entry);
      }
      const allBut = failed.length < passed.length;
      users.add({ family, allBut, listed: new UnitList(allBut ? failed : passed) });
    }
    return users;
  }

  private place(entry: E, familyKey: string): Placed<E> {
    const family = this.families.get(familyKey) ?? { units: [], userCount: 0, placed: [] };
    this.families.set(familyKey, family);
    const placed = { entry, family, rareLayers: '' };
    family.units.push(entry);
    family.placed.push(placed);
    family.userCount += entry.userIds.length;
    return placed;
  }
}

/** Numbers the layers whose holders would take more visits, as exceptions, than there are entries. */
function commonLayers(entries: readonly Entry[]): Map<Layer, number> {
  const visits = new Map<Layer, number>();
  const common = new Map<Layer, number>();
  for (const { bitmaps } of entries) {
    for (const { layers } of bitmaps) {
      for (const layer of layers) {
        const total = (visits.get(layer) ?? 0) + layer.size;
        visits.set(layer, total);
        if (total > entries.length && !common.has(layer)) common.set(layer, common.size);
      }
    }
  }
  return common;
}

/** A global grant holds in every forum, so it sets a family apart even if its layer is rare. */
function familyKey(bitmap: Bitmap, common: ReadonlyMap<Layer, number>, asked: Bits): string {
  const layers = bitmap.layers.filter((layer) => common.has(layer)).map((layer) => common.get(layer));
  return `${layers.join()};${intersection(asked, bitmap.row(GLOBAL_SCOPE)).join()}`;
}
