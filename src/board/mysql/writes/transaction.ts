import type { GrantRow, HolderKind, OptionRow, RoleSettingRow } from '../../../rules/permissions/rows';
import { chunksOf } from '../../../support/collections/chunks';
import type { GrantFilter, RoleName } from '../../board';
import type { Affected, Changes, NewOptionRow, Transaction } from '../../sources/writable-board';
import type { Session } from '../connection/query-runner';
import { readGrants, readRoleNames } from '../queries/lookup-queries';
import { COLUMNS, HOLDERS, type Tables, type Text, numberList, textLiteral } from '../queries/sql';
import type { WriteLocks } from './write-locks';

const ROWS_PER_STATEMENT = 1000;

type RowTable = 'acl_users' | 'acl_groups' | 'acl_roles_data';

const tuples = (rows: number[][]): string => rows.map((row) => `(${numberList(row)})`).join(',');

/** Under LOCK TABLES a statement may name each table once, and without an alias. */
export class MysqlTransaction implements Transaction {
  private blankings: string[] = [];

  constructor(
    private readonly session: Session,
    private readonly tables: Tables,
    private readonly locks: WriteLocks,
  ) {}

  get canRollBack(): boolean {
    return this.locks.canRollBack;
  }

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
    return readGrants(this.session, this.tables, { ...filter, deletedHoldersToo: true });
  }

  async existingIds(kind: HolderKind | 'forum', ids: readonly number[]): Promise<Set<number>> {
    const { id, holders } = kind === 'forum' ? ({ id: 'forum_id', holders: 'forums' } as const) : HOLDERS[kind];
    // These users' rows will be updated. Raising a shared lock then would deadlock with a login that waits for it.
    const lock = kind === 'user' && this.locks.byRow ? 'FOR UPDATE' : '';
    const table = this.tables[holders];
    return new Set(await this.ids(`SELECT ${id} FROM ${table} WHERE ${id} IN (${numberList(ids)}) ${lock}`));
  }

  async apply({ grants, roleSettings, options, affected }: Changes): Promise<void> {
    this.blankings = await this.blankingsFor(affected);
    // First, so that a MyISAM write that breaks off has not left phpBB's cached strings behind.
    if (this.locks.mayChangeUsers) await this.blankStoredPermissions();
    if (grants) {
      const valuesOf = (row: GrantRow) => [row.holderId, row.forumId, row.optionId, row.roleId, row.setting];
      await this.replaceGrants(HOLDERS[grants.kind].grants, grants.remove.map(valuesOf), grants.insert.map(valuesOf));
    }
    if (roleSettings) {
      const valuesOf = (row: RoleSettingRow) => [row.roleId, row.optionId, row.setting];
      await this.delete('acl_roles_data', roleSettings.remove.map(valuesOf));
      await this.insert('acl_roles_data', roleSettings.insert.map(valuesOf));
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

  /** Makes phpBB work out anew the permissions of the users whom `apply` affected. */
  async blankStoredPermissions(): Promise<void> {
    for (const statement of this.blankings) await this.session.query(statement);
  }

  /** New rows go in first, so that a MyISAM write that breaks off has lost no setting, a NEVER least of all. */
  private async replaceGrants(name: RowTable, remove: number[][], insert: number[][]): Promise<void> {
    const removed = new Set(remove.map(String));
    const isDeduplicated = (row: number[]): boolean => removed.has(String(row));
    const brandNew = insert.filter((row) => !isDeduplicated(row));
    await this.insert(name, brandNew);
    await this.delete(name, remove);
    await this.insert(name, insert.filter(isDeduplicated));
  }

  private async delete(name: RowTable, allRows: number[][]): Promise<void> {
    const [table, columns] = [this.tables[name], COLUMNS[name]];
    for (const rows of chunksOf(allRows, ROWS_PER_STATEMENT)) {
      // The first condition is there for the index: not every server uses one for a list of tuples.
      const owners = `${columns.slice(0, columns.indexOf(','))} IN (${numberList(rows.map(([owner = 0]) => owner))})`;
      await this.session.query(`DELETE FROM ${table} WHERE ${owners} AND (${columns}) IN (${tuples(rows)})`);
    }
  }

  private async insert(name: RowTable, allRows: number[][]): Promise<void> {
    for (const rows of chunksOf(allRows, ROWS_PER_STATEMENT)) {
      await this.session.query(`INSERT INTO ${this.tables[name]} (${COLUMNS[name]}) VALUES ${tuples(rows)}`);
    }
  }

  private async blankingsFor(affected: Affected): Promise<string[]> {
    const { users, user_group: memberships } = this.tables;
    const blank = `SET user_permissions = '', user_perm_from = 0 WHERE (user_permissions <> '' OR user_perm_from <> 0)`;
    if (affected.kind === 'everyone') return [`UPDATE ${users} ${blank}`];

    const statementsFor = (kind: HolderKind, ids: readonly number[]): string[] =>
      [...chunksOf(ids, ROWS_PER_STATEMENT)].map((some) =>
        kind === 'user'
          ? `UPDATE ${users} ${blank} AND user_id IN (${numberList(some)})`
          : `UPDATE ${users} JOIN ${memberships} USING (user_id) ${blank}
             AND ${memberships}.group_id IN (${numberList(some)})`,
      );
    if (affected.kind !== 'role') return statementsFor(affected.kind, affected.ids);

    const holdersOfRole = ({ id, grants }: (typeof HOLDERS)[HolderKind]): Promise<number[]> =>
      this.ids(`SELECT DISTINCT ${id} FROM ${this.tables[grants]} WHERE auth_role_id = ${numberList([affected.id])}`);
    return [
      ...statementsFor('user', await holdersOfRole(HOLDERS.user)),
      ...statementsFor('group', await holdersOfRole(HOLDERS.group)),
    ];
  }

  private async ids(sql: string): Promise<number[]> {
    return (await this.session.query<[number]>(sql)).map(([id]) => id);
  }
}
