import type { HolderKind } from '../../../rules/permissions/rows';

/** The tables that permissions depend on, and the columns that we read. */
export const COLUMNS = {
  acl_options: 'auth_option_id, auth_option, is_global, is_local',
  acl_roles: 'role_id, role_name, role_type',
  acl_roles_data: 'role_id, auth_option_id, auth_setting',
  acl_groups: 'group_id, forum_id, auth_option_id, auth_role_id, auth_setting',
  acl_users: 'user_id, forum_id, auth_option_id, auth_role_id, auth_setting',
  user_group: 'user_id, group_id, group_leader, user_pending',
  groups: 'group_id, group_name, group_skip_auth',
  forums: 'forum_id, forum_name, parent_id',
  users: 'user_id, user_type, username, username_clean',
} as const;

export type TableName = keyof typeof COLUMNS;
export const TABLE_NAMES = Object.keys(COLUMNS) as TableName[];

/** Quoted names, since `groups` is a reserved word in MySQL 8 and the prefix may be empty. */
export type Tables = Readonly<Record<TableName, string>>;

export function tablesFor(prefix: string): Tables {
  return Object.fromEntries(TABLE_NAMES.map((name) => [name, `\`${prefix}${name}\``])) as Tables;
}

export const HOLDERS = {
  user: { grants: 'acl_users', holders: 'users', id: 'user_id' },
  group: { grants: 'acl_groups', holders: 'groups', id: 'group_id' },
} as const satisfies Record<HolderKind, { grants: TableName; holders: TableName; id: string }>;

/** Only phpBB 2 has it, whose permissions work in another way. */
export const PHPBB_2_TABLE = 'auth_access';
export const IS_PHPBB_2 = 'holds a board of phpBB 2, and only 3.0.6 or later can be read; convert the board first';

/** The only way for numbers to enter a statement's text. */
export function numberList(numbers: readonly number[]): string {
  if (!numbers.every(Number.isSafeInteger)) throw new TypeError('an id is not an integer');
  return numbers.length > 0 ? numbers.join(',') : 'NULL';
}

/** A condition in which an empty list means all. */
export function filterOn(column: string, ids: readonly number[]): string {
  return ids.length > 0 ? `${column} IN (${numberList(ids)})` : 'TRUE';
}

/** The only way for text to enter a statement. Hexadecimal needs no escaping, whatever the server's sql_mode. */
export function textLiteral(text: string): string {
  return `_binary x'${Buffer.from(text).toString('hex')}'`;
}

/** A text column, which arrives as bytes where the board stores it as varbinary or blob. */
export type Text = string | Buffer;

/** The row hash of board/digests.ts. */
export function hashOf(columns: string): string {
  return `CRC32(CRC32(CONCAT_WS(',', ${columns})))`;
}
