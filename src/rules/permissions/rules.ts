import { Catalog } from './catalog';
import { groupBy } from '../../support/collections/group-by';
import { ascendingIds } from '../../support/collections/ids';
import { type Layer, type RoleBook, type Settings, compileLayer, compileSettings } from './layer';
import type { GrantRow, GroupRow, RoleSettingRow, RuleRows } from './rows';

/** Its layer is compiled when first needed, so that the first check after a change waits for few of them. */
export class Group implements GroupRow {
  readonly id: number;
  readonly skipAuth: boolean;
  private compiled: Layer | undefined;

  constructor(
    row: GroupRow,
    private readonly book: RoleBook,
    readonly grants: readonly GrantRow[],
  ) {
    this.id = row.id;
    this.skipAuth = row.skipAuth;
  }

  get layer(): Layer {
    return (this.compiled ??= compileLayer(this.book, 'group', this.grants));
  }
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
  const book = { catalog, roles: compileRoles(catalog, rows.roleSettings) };
  const groups = new Map(rows.groups.map((row) => [row.id, new Group(row, book, rows.groupGrants.get(row.id) ?? [])]));
  return { ...book, groups, forumIds: ascendingIds(rows.forumIds) };
}
