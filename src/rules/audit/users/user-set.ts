/** Sets of users that cost no more to combine on a board of a million than on one of a thousand. */

/** Users who always stay together, such as a cohort. */
export interface Unit {
  /** Ascending. */
  readonly userIds: readonly number[];
}

/** Units that differ only by exceptions. No unit is in two families. */
export interface Family {
  /** By their first user. */
  readonly units: readonly Unit[];
  readonly userCount: number;
}

/** Some of one family: the listed units, or all but them. */
export interface Part {
  readonly family: Family;
  readonly allBut: boolean;
  readonly listed: Units;
}

/** A `Set` is one. */
export interface Units extends Iterable<Unit> {
  readonly size: number;
  has(unit: Unit): boolean;
}

/** Distinct units. Most lists are only counted or read through, so the index for `has` is made on demand. */
export class UnitList implements Units {
  private index: Set<Unit> | undefined;

  constructor(private readonly units: readonly Unit[]) {}

  get size(): number {
    return this.units.length;
  }

  has(unit: Unit): boolean {
    return (this.index ??= new Set(this.units)).has(unit);
  }

  [Symbol.iterator](): Iterator<Unit> {
    return this.units.values();
  }
}

const SAMPLE_SIZE = 5;
export const NO_UNITS: Units = new Set();

export function sizeOf({ family, allBut, listed }: Part): number {
  let size = 0;
  for (const unit of listed) size += unit.userIds.length;
  return allBut ? family.userCount - size : size;
}

export function isNobody({ family, allBut, listed }: Part): boolean {
  return listed.size === (allBut ? family.units.length : 0);
}

/** How many users, and the lowest of their ids. */
export interface Sample {
  readonly count: number;
  readonly ids: readonly number[];
}

/** Of parts that do not overlap. */
export function sampleOf(parts: readonly Part[], size?: number): Sample {
  return { count: parts.reduce((total, part) => total + sizeOf(part), 0), ids: firstIds(parts, size) };
}

/** How many users are named where all of them are asked for. */
export const FULL_SAMPLE = 10_000;

/** The lowest ids in parts that do not overlap. */
export function firstIds(parts: readonly Part[], size = SAMPLE_SIZE): readonly number[] {
  let ids: readonly number[] = [];
  for (const part of parts) {
    for (const { userIds } of unitsOf(part)) {
      const lowest = withLowest(ids, userIds, size);
      // A family is in order, so its other units start higher still.
      if (lowest === ids && part.allBut) break;
      ids = lowest;
    }
  }
  return ids;
}

/** The lowest of two ascending lists. It is `kept` itself if the others add nothing. */
export function withLowest(kept: readonly number[], others: readonly number[], limit: number): readonly number[] {
  if ((others[0] ?? Infinity) > (kept[limit - 1] ?? Infinity)) return kept;
  return [...kept, ...others.slice(0, limit)].sort((a, b) => a - b).slice(0, limit);
}

/** All the ids in parts that do not overlap, ascending. */
export function allIds(parts: readonly Part[]): Uint32Array {
  const ids = new Uint32Array(parts.reduce((total, part) => total + sizeOf(part), 0));
  let filled = 0;
  for (const part of parts) {
    for (const { userIds } of unitsOf(part)) {
      ids.set(userIds, filled);
      filled += userIds.length;
    }
  }
  return ids.sort();
}

function* unitsOf({ family, allBut, listed }: Part): Generator<Unit> {
  for (const unit of allBut ? family.units : listed) {
    if (!allBut || !listed.has(unit)) yield unit;
  }
}

function complement({ family, allBut, listed }: Part): Part {
  return { family, allBut: !allBut, listed };
}

function intersect(left: Part, right: Part): Part {
  const { family } = left;
  if (left.allBut && !right.allBut) return intersect(right, left);
  if (right.listed.size === 0) return right.allBut ? left : right;
  if (left.allBut) return { family, allBut: true, listed: new Set([...left.listed, ...right.listed]) };
  const listed = [...left.listed].filter((unit) => right.listed.has(unit) !== right.allBut);
  return { family, allBut: false, listed: new UnitList(listed) };
}

interface GrowingPart extends Part {
  readonly listed: Set<Unit>;
}

/** A union of parts. */
export class UserSet {
  private readonly byFamily = new Map<Family, GrowingPart>();

  /** They do not overlap. */
  get parts(): Part[] {
    return [...this.byFamily.values()];
  }

  get size(): number {
    return this.parts.reduce((total, part) => total + sizeOf(part), 0);
  }

  add(part: Part): void {
    const own = this.byFamily.get(part.family);
    if (own?.allBut && own.listed.size === 0) return;
    if (own && !part.allBut) {
      for (const unit of part.listed) {
        if (own.allBut) own.listed.delete(unit);
        else own.listed.add(unit);
      }
    } else {
      const { family, allBut, listed } = own ? complement(intersect(complement(part), complement(own))) : part;
      this.byFamily.set(family, { family, allBut, listed: new Set(listed) });
    }
  }

  /** Those of a part who are in this set. */
  within(part: Part): Part {
    return intersect(part, this.partOf(part.family));
  }

  /** Those of a part who are not. */
  outside(part: Part): Part {
    return intersect(part, complement(this.partOf(part.family)));
  }

  private partOf(family: Family): Part {
    return this.byFamily.get(family) ?? { family, allBut: false, listed: NO_UNITS };
  }
}
