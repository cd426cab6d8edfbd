import type { GrantRow, HolderKind, OptionRow, RoleSettingRow } from '../../acl/rows';
import { chunksOf } from '../../support/chunks';
import type { GrantFilter, RoleName } from '../board';
import type { Changes, Holders, NewOptionRow, Transaction } from '../writable-board';
import type { Session } from './lane';
import { readGrants, readRoleNames } from './lookup-queries';
import { COLUMNS, HOLDERS, type Tables, type Text, numberList, textLiteral } from './sql';

const ROWS_PER_STATEMENT = 1000;

/** Under LOCK TABLES a statement may name each table once, and without an alias. */
export class MysqlTransaction implements Transaction {
  constructor(
    private readonly session: Session,
    private readonly tables: Tables,
    readonly canRollBack: boolean,
  ) {}

  async readOptions(): Promise<OptionRow[]> {
    const rows = await this.session.query<[number, Text, number, number]>(
      `SELECT ${COLUMNS.acl_options} FROM ${this.tables.acl_options}`,
    );
    return rows.map(([id, name, global, local]) => ({
      id,
      name: String(name),
      global: global !== 0,
      local: local !== 0,
    }));
  }

  readRoles(): Promise<RoleName[]> {
    return readRoleNames(this.session, this.tables);
  }

  async readRoleSettings(): Promise<RoleSettingRow[]> {
    const rows = await this.session.query<[number, number, number]>(
      `SELECT ${COLUMNS.acl_roles_data} FROM ${this.tables.acl_roles_data}`,
    );
    return rows.map(([roleId, optionId, setting]) => ({ roleId, optionId, setting }));
  }

  readGrants(filter: GrantFilter): Promise<GrantRow[]> {
    return readGrants(this.session, this.tables, filter, 'any');
  }

  async readHoldersOfRole(roleId: number): Promise<Holders> {
    const idsOf = ({ id, grants }: (typeof HOLDERS)[HolderKind]): Promise<number[]> =>
      this.ids(`SELECT DISTINCT ${id} FROM ${this.tables[grants]} WHERE auth_role_id = ${numberList([roleId])}`);
    return { userIds: await idsOf(HOLDERS.user), groupIds: await idsOf(HOLDERS.group) };
  }

  async existingIds(kind: HolderKind | 'forum', ids: readonly number[]): Promise<Set<number>> {
    const { id, holders } = kind === 'forum' ? ({ id: 'forum_id', holders: 'forums' } as const) : HOLDERS[kind];
    return new Set(await this.ids(`SELECT ${id} FROM ${this.tables[holders]} WHERE ${id} IN (${numberList(ids)})`));
  }

  async apply({ grants, roleSettings, options, affected }: Changes): Promise<void> {
    // First, so that a MyISAM write that breaks off has not left phpBB's cached strings behind.
    await this.blankStoredPermissions(affected);
    if (grants) {
      const valuesOf = (row: GrantRow) => [row.holderId, row.forumId, row.optionId, row.roleId, row.setting];
      await this.replace(HOLDERS[grants.kind].grants, grants.remove.map(valuesOf), grants.insert.map(valuesOf));
    }
    if (roleSettings) {
      const valuesOf = (row: RoleSettingRow) => [row.roleId, row.optionId, row.setting];
      await this.replace('acl_roles_data', roleSettings.remove.map(valuesOf), roleSettings.insert.map(valuesOf));
    }
    const scopes = ({ global, local }: NewOptionRow) => `is_global = ${Number(global)}, is_local = ${Number(local)}`;
    const table = this.tables.acl_options;
    for (const option of options?.insert ?? []) {
      await this.session.query(`INSERT INTO ${table} SET auth_option = ${textLiteral(option.name)}, ${scopes(option)}`);
    }
    for (const option of options?.update ?? []) {
      await this.session.query(`UPDATE ${table} SET ${scopes(option)} WHERE auth_option_id = ${option.id}`);
    }
  }

  private async replace(name: 'acl_users' | 'acl_groups' | 'acl_roles_data', remove: number[][], insert: number[][]) {
    const [table, columns] = [this.tables[name], COLUMNS[name]];
    const tuples = (rows: number[][]): string => rows.map((row) => `(${numberList(row)})`).join(',');
    for (const rows of chunksOf(remove, ROWS_PER_STATEMENT)) {
      // The first condition is there for the index: not every server uses one for a list of tuples.
      const owners = `${columns.slice(0, columns.indexOf(','))} IN (${numberList(rows.map(([owner = 0]) => owner))})`;
      await this.session.query(`DELETE FROM ${table} WHERE ${owners} AND (${columns}) IN (${tuples(rows)})`);
    }
    for (const rows of chunksOf(insert, ROWS_PER_STATEMENT)) {
      await this.session.query(`INSERT INTO ${table} (${columns}) VALUES ${tuples(rows)}`);
    }
  }

  private async blankStoredPermissions(affected: Changes['affected']): Promise<void> {
    const { users, user_group: memberships } = this.tables;
    const blank = `SET user_permissions = '', user_perm_from = 0 WHERE (user_permissions <> '' OR user_perm_from <> 0)`;
    if (affected === 'everyone') {
      await this.session.query(`UPDATE ${users} ${blank}`);
      return;
    }
    for (const ids of chunksOf(affected.userIds, ROWS_PER_STATEMENT)) {
      await this.session.query(`UPDATE ${users} ${blank} AND user_id IN (${numberList(ids)})`);
    }
    if (affected.groupIds.length === 0) return;
    await this.session.query(
      `UPDATE ${users} JOIN ${memberships} USING (user_id) ${blank}
       AND ${memberships}.group_id IN (${numberList(affected.groupIds)})`,
    );
  }

  private async ids(sql: string): Promise<number[]> {
    return (await this.session.query<[number]>(sql)).map(([id]) => id);
  }
}
