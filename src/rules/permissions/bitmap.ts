import { type Bits, has, union } from './bits';
import type { Option } from './catalog';
import { type Layer, settingsIn } from './layer';
import type { Profile } from './profile';
import { GLOBAL_SCOPE } from './rows';
import type { Rules } from './rules';

const MAX_SHARED_ROWS = 10_000;

/**
 * A user's permissions. The global row is resolved once. Forum rows stay in layers that all members of a group
 * share, so a bitmap takes the same few words on a board of ten forums as on one of thousands.
 */
export class Bitmap {
  /** False for an id that is not in the users table. */
  readonly userExists: boolean;
  readonly layers: readonly Layer[];
  private readonly globalRow: Bits;

  constructor(
    readonly rules: Rules,
    profile: Profile | undefined,
  ) {
    this.userExists = profile !== undefined;
    this.layers = profile ? layersOf(rules, profile) : [];
    const { yes } = settingsIn(this.layers, GLOBAL_SCOPE);
    const granted = profile?.founder ? union(yes, rules.catalog.founderBits) : yes;
    this.globalRow = shared(rules, rules.catalog.toRow(granted, GLOBAL_SCOPE));
  }

  /** phpBB's acl_get: the global bit, or else the forum's. */
  holds(option: Option, scope: number): boolean {
    if (has(this.globalRow, option)) return true;
    if (scope === GLOBAL_SCOPE || !option.local) return false;
    return option.isFlag ? has(this.row(scope), option) : this.isAssigned(option, scope);
  }

  /** phpBB's acl_getf_global: globally, or in any forum. */
  holdsAnywhere(name: string): boolean {
    const option = this.rules.catalog.named(name);
    if (!option) return false;
    if (this.holds(option, GLOBAL_SCOPE)) return true;
    return option.local && this.rules.forumIds.some((forumId) => this.holds(option, forumId));
  }

  /** Whether the raw data says YES. */
  isAssigned(option: Option, scope: number): boolean {
    let yes = false;
    for (const layer of this.layers) {
      const settings = layer.get(scope);
      if (!settings) continue;
      if (has(settings.never, option)) return false;
      yes ||= has(settings.yes, option);
    }
    return yes;
  }

  /** The scope's own bits: a forum's row leaves out the global grants. */
  row(scope: number): Bits {
    if (scope === GLOBAL_SCOPE) return this.globalRow;
    return this.rules.catalog.toRow(settingsIn(this.layers, scope).yes, scope);
  }
}

const globalRows = new WeakMap<Rules, Map<number, Bits>>();

/** A big board's many bitmaps have few different global rows. Sharing them spares the collector and the CPU's cache. */
function shared(rules: Rules, row: Bits): Bits {
  let rows = globalRows.get(rules);
  if (!rows) globalRows.set(rules, (rows = new Map<number, Bits>()));
  const hash = row.reduce((mixed, word) => (Math.imul(mixed, 31) + word) | 0, 0);
  const known = rows.get(hash);
  if (known?.length === row.length && known.every((word, i) => word === row[i])) return known;
  if (rows.size < MAX_SHARED_ROWS) rows.set(hash, row);
  return row;
}

function layersOf(rules: Rules, profile: Profile): Layer[] {
  const layers = profile.groupIds.map((id) => rules.groups.get(id)?.layer);
  // slice() drops the spare capacity of a grown array, which adds up over a big board's bitmaps.
  return [...layers, profile.own].filter((layer): layer is Layer => layer !== undefined && layer.size > 0).slice();
}
