import { USER_TYPE } from '../../rules/visitors/content';
import { type GrantRow, type HolderKind, byHolder } from '../../rules/permissions/rows';
import type { GrantFilter } from '../board';
import { type BoardContents, MemoryBoard } from '../file/memory-board';
import { fromStoredName } from '../names';
import type { BoardTables } from './board-tables';
import type { RowOf } from './columns';
import { DumpAudit } from './dump-audit';
import { DumpVisitorSource } from './dump-visitor-source';

/** A board as an SQL dump has it. Unlike a board file, it keeps the rows that point at nothing. */
export class DumpBoard extends MemoryBoard {
  readonly visitors: DumpVisitorSource;
  readonly audit: DumpAudit;

  constructor(private readonly tables: BoardTables) {
    super(toContents(tables));
    this.visitors = new DumpVisitorSource(tables);
    this.audit = new DumpAudit(tables);
  }

  override readGrants({ kind, holderIds, forumIds, deletedHoldersToo }: GrantFilter): Promise<GrantRow[]> {
    const [holders, forums] = [new Set(holderIds), new Set(forumIds)];
    const matches = (filter: Set<number>, id: number): boolean => filter.size === 0 || filter.has(id);
    const rowsOf = (id: number): unknown[] =>
      kind === 'user' ? this.tables.get('users').where('user_id', id) : this.tables.get('groups').where('group_id', id);
    return Promise.resolve(
      grantsOf(this.tables, kind)
        .filter((grant) => matches(holders, grant.holderId) && matches(forums, grant.forumId))
        .filter((grant) => deletedHoldersToo === true || rowsOf(grant.holderId).length > 0),
    );
  }
}

function grantsOf(tables: BoardTables, kind: HolderKind): GrantRow[] {
  const toGrant = (holderId: number, row: RowOf<'acl_users'> | RowOf<'acl_groups'>): GrantRow => ({
    holderId,
    forumId: row.forum_id,
    optionId: row.auth_option_id,
    roleId: row.auth_role_id,
    setting: row.auth_setting,
  });
  return kind === 'user'
    ? tables.all('acl_users').map((row) => toGrant(row.user_id, row))
    : tables.all('acl_groups', 'group_id').map((row) => toGrant(row.group_id, row));
}

function toContents(tables: BoardTables): BoardContents {
  const groups = tables.all('groups', 'group_id');
  const forums = tables.all('forums', 'forum_id');
  const shownForums = tables.has('forums', 'left_id') ? forums.toSorted((a, b) => a.left_id - b.left_id) : forums;
  return {
    rules: {
      options: tables.all('acl_options', 'auth_option_id').map((row) => ({
        id: row.auth_option_id,
        name: row.auth_option,
        global: row.is_global !== 0,
        local: row.is_local !== 0,
      })),
      roleSettings: tables
        .all('acl_roles_data')
        .map((row) => ({ roleId: row.role_id, optionId: row.auth_option_id, setting: row.auth_setting })),
      groups: groups.map((row) => ({ id: row.group_id, skipAuth: row.group_skip_auth === 1 })),
      groupGrants: byHolder(grantsOf(tables, 'group')),
      forumIds: forums.map((row) => row.forum_id),
    },
    directory: {
      roles: tables
        .all('acl_roles', 'role_id')
        .map((row) => ({ id: row.role_id, name: fromStoredName(row.role_name), type: row.role_type })),
      groups: groups.map((row) => ({ id: row.group_id, name: fromStoredName(row.group_name) })),
      forums: shownForums.map((row) => ({
        id: row.forum_id,
        name: fromStoredName(row.forum_name),
        parentId: row.parent_id,
      })),
    },
    users: toUsers(tables),
  };
}

function toUsers(tables: BoardTables): BoardContents['users'] {
  const grants = byHolder(grantsOf(tables, 'user'));
  const memberships = tables.get('user_group');
  return Array.from(tables.get('users').rows(), ({ user_id: id, user_type, username }) => ({
    id,
    name: fromStoredName(username),
    founder: user_type === USER_TYPE.founder,
    memberships: memberships
      .where('user_id', id)
      .map((row) => ({ groupId: row.group_id, leader: row.group_leader === 1, pending: row.user_pending !== 0 })),
    grants: grants.get(id) ?? [],
  }));
}
