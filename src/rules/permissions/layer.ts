import { type Bit, type Bits, NO_BITS, bitsOf, difference, has, isEmpty, union } from './bits';
import type { Catalog } from './catalog';
import { groupBy } from '../../support/collections/group-by';
import { ascendingIds } from '../../support/collections/ids';
import { type GrantRow, type HolderKind, NEVER, type SettingRow, YES } from './rows';

/** The settings in one scope. No option is in both sets. */
export interface Settings {
  readonly yes: Bits;
  readonly never: Bits;
}

/** One holder's settings by scope. A map, so that the highest forum id costs no more than the lowest. */
export type Layer = ReadonlyMap<number, Settings>;

export const NO_SETTINGS: Settings = { yes: NO_BITS, never: NO_BITS };

export function settingOf(settings: Settings, option: Bit): typeof YES | typeof NEVER | undefined {
  if (has(settings.never, option)) return NEVER;
  return has(settings.yes, option) ? YES : undefined;
}

/** Any NEVER gives NEVER; else any YES gives YES. */
function combine(left: Settings, right: Settings): Settings {
  // Returning an operand lets all the forums that use one role share its settings.
  if (left === NO_SETTINGS) return right;
  if (right === NO_SETTINGS) return left;
  const never = union(left.never, right.never);
  return { yes: difference(union(left.yes, right.yes), never), never };
}

export function settingsIn(layers: readonly Layer[], scope: number): Settings {
  return layers.reduce((settings, layer) => combine(settings, layer.get(scope) ?? NO_SETTINGS), NO_SETTINGS);
}

/** Where any of the layers has settings, deleted forums included; ascending. */
export function scopesOf(layers: readonly Layer[]): number[] {
  return ascendingIds(layers.flatMap((layer) => [...layer.keys()]));
}

function override(base: Settings, winner: Settings): Settings {
  if (winner === NO_SETTINGS) return base;
  return combine({ yes: base.yes, never: difference(base.never, winner.yes) }, winner);
}

export function compileSettings(catalog: Catalog, rows: readonly SettingRow[]): Settings {
  const [granted, refused]: [Bit[], Bit[]] = [[], []];
  for (const { optionId, setting } of rows) {
    const option = catalog.withId(optionId);
    if (option && setting === YES) granted.push(option);
    else if (option && setting === NEVER) refused.push(option);
  }
  const never = bitsOf(refused);
  const yes = difference(bitsOf(granted), never);
  return isEmpty(yes) && isEmpty(never) ? NO_SETTINGS : { yes, never };
}

export interface RoleBook {
  readonly catalog: Catalog;
  readonly roles: ReadonlyMap<number, Settings>;
}

/** One holder's rows in one scope. A user's direct row overrides their role; a group's does not. */
export function compileScope(book: RoleBook, kind: HolderKind, grants: readonly GrantRow[]): Settings {
  const directRows: GrantRow[] = [];
  let fromRoles = NO_SETTINGS;
  for (const grant of grants) {
    if (grant.roleId === 0) directRows.push(grant);
    else fromRoles = combine(fromRoles, book.roles.get(grant.roleId) ?? NO_SETTINGS);
  }
  const direct = directRows.length > 0 ? compileSettings(book.catalog, directRows) : NO_SETTINGS;
  return kind === 'user' ? override(fromRoles, direct) : combine(fromRoles, direct);
}

export function compileLayer(book: RoleBook, kind: HolderKind, grants: readonly GrantRow[]): Layer {
  const layer = new Map<number, Settings>();
  for (const [scope, rows] of groupBy(grants, (grant) => grant.forumId)) {
    const settings = compileScope(book, kind, rows);
    if (settings !== NO_SETTINGS) layer.set(scope, settings);
  }
  return layer;
}
