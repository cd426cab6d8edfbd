import { Catalog } from './catalog';
import { groupBy } from './group-by';
import { ascendingIds } from './ids';
import { type Layer, type RoleBook, type Settings, compileLayer, compileSettings } from './layer';
import type { GroupRow, RoleSettingRow, RuleRows } from './rows';

export interface Group extends GroupRow {
  readonly layer: Layer;
}

/** What all users of a board share, compiled to bitmaps once per change. */
export interface Rules extends RoleBook {
  readonly groups: ReadonlyMap<number, Group>;
  /** Ascending. */
  readonly forumIds: readonly number[];
}

/** As in phpBB, a role is its rows in acl_roles_data; acl_roles only names it. */
export function compileRoles(catalog: Catalog, rows: readonly RoleSettingRow[]): Map<number, Settings> {
  const roles = new Map<number, Settings>();
  for (const [roleId, settings] of groupBy(rows, (row) => row.roleId)) {
    roles.set(roleId, compileSettings(catalog, settings));
  }
  return roles;
}

export function compileRules(rows: RuleRows): Rules {
  const catalog = new Catalog(rows.options);
  const roles = compileRoles(catalog, rows.roleSettings);

  const grantsByGroup = groupBy(rows.groupGrants, (grant) => grant.holderId);
  const groups = new Map<number, Group>();
  for (const { id, skipAuth } of rows.groups) {
    groups.set(id, { id, skipAuth, layer: compileLayer({ catalog, roles }, 'group', grantsByGroup.get(id) ?? []) });
  }
  return { catalog, roles, groups, forumIds: ascendingIds(rows.forumIds) };
}
