import type { Bitmap } from './bitmap';
import { has } from './bits';
import type { Option } from './catalog';
import { append } from '../../support/collections/group-by';
import type { Layer, Settings } from './layer';
import { GLOBAL_SCOPE } from './rows';

/** One layer's settings in one scope, and the distinct bitmaps that have this layer. */
interface Source {
  readonly settings: Settings;
  readonly members: readonly number[];
}

/** For each distinct bitmap, 1 if it holds the option; and the users who do. */
interface Holding {
  readonly flags: Uint8Array;
  readonly userIds: readonly number[];
}

/**
 * Who among some users holds an option in a scope. The bitmaps decide, but each distinct one is asked once, and only
 * where one of its layers could grant the option: most forums have nothing for most users.
 */
export class Holders {
  private readonly distinct: Bitmap[] = [];
  /** For each user, the index of their bitmap in `distinct`. */
  private readonly bitmapIndexes: Uint32Array;
  private readonly sourcesByScope = new Map<number, Source[]>();
  private readonly globalHolders = new Map<Option, Holding>();
  private readonly nobody: Holding;

  /** Only `scopes` may be asked about; undefined means all. */
  constructor(
    private readonly userIds: readonly number[],
    bitmaps: readonly Bitmap[],
    scopes: ReadonlySet<number> | undefined,
  ) {
    const indexes = new Map<Bitmap, number>();
    this.bitmapIndexes = new Uint32Array(bitmaps.length);
    bitmaps.forEach((bitmap, i) => {
      if (!indexes.has(bitmap)) indexes.set(bitmap, this.distinct.push(bitmap) - 1);
      this.bitmapIndexes[i] = indexes.get(bitmap) ?? 0;
    });
    this.nobody = { flags: new Uint8Array(this.distinct.length), userIds: [] };

    const membersByLayer = new Map<Layer, number[]>();
    this.distinct.forEach(({ layers }, index) => {
      for (const layer of layers) append(membersByLayer, layer, index);
    });
    for (const [layer, members] of membersByLayer) {
      for (const scope of scopes && scopes.size < layer.size ? scopes : layer.keys()) {
        const settings = layer.get(scope);
        if (settings) append(this.sourcesByScope, scope, { settings, members });
      }
    }
  }

  /** Where any of the users has settings, deleted forums included. */
  scopesWithRows(): number[] {
    return [...this.sourcesByScope.keys()];
  }

  /** Those whom Check allows. */
  allowed(option: Option, scope: number): number[] {
    return this.addTo(this.holdingGlobally(option), option, scope, (bitmap) => bitmap.holds(option, scope));
  }

  /** Those for whom the raw data says YES. */
  assigned(option: Option, scope: number): number[] {
    return this.addTo(this.nobody, option, scope, (bitmap) => bitmap.isAssigned(option, scope));
  }

  private holdingGlobally(option: Option): Holding {
    let holding = this.globalHolders.get(option);
    if (!holding) {
      const flags = Uint8Array.from(this.distinct, (bitmap) => Number(bitmap.holds(option, GLOBAL_SCOPE)));
      holding = flags.includes(1) ? { flags, userIds: this.usersWith(flags) } : this.nobody;
      this.globalHolders.set(option, holding);
    }
    return holding;
  }

  private addTo(base: Holding, option: Option, scope: number, holds: (bitmap: Bitmap) => boolean): number[] {
    let flags = base.flags;
    for (const { settings, members } of this.sourcesByScope.get(scope) ?? []) {
      // A flag follows from the other options of its type.
      if (!option.isFlag && !has(settings.yes, option)) continue;
      for (const index of members) {
        if (flags[index] === 1 || !holds(this.distinct[index] as Bitmap)) continue;
        if (flags === base.flags) flags = flags.slice();
        flags[index] = 1;
      }
    }
    return flags === base.flags ? base.userIds.slice() : this.usersWith(flags);
  }

  private usersWith(flags: Uint8Array): number[] {
    const { userIds, bitmapIndexes } = this;
    const found: number[] = [];
    for (let i = 0; i < userIds.length; i++) {
      if (flags[bitmapIndexes[i] ?? 0] === 1) found.push(userIds[i] ?? 0);
    }
    return found;
  }
}
