import { Catalog, type Option, typeOf } from '../../../rules/permissions/catalog';
import { groupBy } from '../../../support/collections/group-by';
import type { RoleBook } from '../../../rules/permissions/layer';
import {
  type GrantRow,
  type HolderKind,
  type RoleSettingRow,
  type RowChanges,
  type SettingRow,
  YES,
} from '../../../rules/permissions/rows';
import { compileRoles } from '../../../rules/permissions/rules';
import { LIMITS, checkLength } from '../../../api/limits';
import type { OptionSetting } from '../../../api/messages';
import type { RoleName } from '../../../board/board';
import type { Changes, PlanSource } from '../../../board/sources/writable-board';
import { invalid } from '../../../support/errors';
import { quote } from '../../../support/quote';
import type { Call } from '../../handlers';
import { fromSetting } from '../../inspect/settings';
import { TimeSlice } from '../../time-slice';

/** What a write will do. Making one changes nothing. */
export interface Plan extends Changes {
  /** The option types of the grants that the request is about, whether or not any of them changes. */
  readonly grantTypes?: ReadonlySet<string> | 'all';
  /** Whose moderator or administrator permissions are set. Nobody may have staff as a foe. */
  readonly staff?: { readonly kind: HolderKind; readonly ids: readonly number[] } | undefined;
  readonly warnings?: readonly string[];
}

/** The board as a planner sees it. */
export interface PlanContext extends RoleBook {
  readonly board: PlanSource;
  readonly slice: TimeSlice;
  /** By every stored id, so that rows with the lower id of a duplicated option have a name too. */
  readonly optionNames: ReadonlyMap<number, string>;
  readonly roleNames: ReadonlyMap<number, RoleName>;
  readonly roleRows: readonly RoleSettingRow[];
}

export type Planner<Request> = (request: Request, context: PlanContext) => Plan | Promise<Plan>;

export async function readPlanContext(board: PlanSource, call: Call): Promise<PlanContext> {
  const catalog = new Catalog(await board.readOptions());
  const roleNames = new Map((await board.readRoles()).map((role) => [role.id, role]));
  const roleRows = await board.readRoleSettings();
  const optionNames = new Map(catalog.rows.map((row) => [row.id, row.name]));
  const roles = compileRoles(catalog, roleRows);
  return { board, slice: new TimeSlice(call), catalog, optionNames, roleNames, roleRows, roles };
}

export function countRows({ grants, roleSettings, options }: Plan): number {
  const lists = [grants?.remove, grants?.insert, roleSettings?.remove, roleSettings?.insert];
  return [...lists, options?.insert, options?.update].reduce((sum, rows) => sum + (rows?.length ?? 0), 0);
}

export function findRole({ roleNames }: PlanContext, roleId: number): RoleName {
  const role = roleNames.get(roleId);
  if (!role) throw invalid(`role_id: there is no role ${roleId}`);
  return role;
}

/** A role row has the type of its role, and a direct row that of its option. */
export function typeOfRow({ optionNames, roleNames }: PlanContext, row: GrantRow): string | undefined {
  if (row.roleId !== 0) return roleNames.get(row.roleId)?.type;
  const name = optionNames.get(row.optionId);
  return name === undefined ? undefined : typeOf(name);
}

/** YES, NEVER, or undefined for NO. */
export type NewSettings = ReadonlyMap<Option, number | undefined>;

export function resolveSettings(catalog: Catalog, settings: readonly OptionSetting[]): NewSettings {
  checkLength('settings', settings, LIMITS.options);
  const resolved = new Map<Option, number | undefined>();
  settings.forEach(({ option: name, setting }, i) => {
    const field = `settings[${i}]`;
    const option = catalog.named(name);
    if (!option) throw invalid(`${field}.option: there is no option ${quote(name)}`);
    if (option.isFlag) throw invalid(`${field}.option: ${quote(name)} is a flag, which follows the other options`);
    if (resolved.has(option)) throw invalid(`${field}.option: ${quote(name)} is named twice`);
    resolved.set(option, fromSetting(`${field}.setting`, setting));
  });
  return resolved;
}

/** A row for each YES and NEVER, and, as the control panel stores it, a YES flag row for each type with a YES. */
export function rowsWithFlags(catalog: Catalog, settings: NewSettings): SettingRow[] {
  const rows: SettingRow[] = [];
  for (const [type, ofType] of groupBy(settings, ([option]) => option.type)) {
    const flag = catalog.named(type);
    if (flag && ofType.some(([, setting]) => setting === YES)) rows.push({ optionId: flag.id, setting: YES });
    for (const [option, setting] of ofType) {
      if (setting !== undefined) rows.push({ optionId: option.id, setting });
    }
  }
  return rows;
}

/** The least that turns one list of rows into another. A duplicated row that stays is removed and inserted once. */
export function diffRows<Row>(
  before: readonly Row[],
  after: readonly Row[],
  keyOf: (row: Row) => string,
): RowChanges<Row> {
  const copies = groupBy(before, keyOf);
  const wanted = new Set(after.map(keyOf));
  const stays = (row: Row): boolean => wanted.has(keyOf(row)) && copies.get(keyOf(row))?.length === 1;
  return { remove: before.filter((row) => !stays(row)), insert: after.filter((row) => !stays(row)) };
}
