import { HOLDERS, type TableName } from '../mysql/queries/sql';

export const STORED_PER_PAGE = 200;

/** What phpBB cached for a user. */
export interface StoredPermissions {
  readonly userId: number;
  readonly name: string;
  readonly text: string;
  /** Another user's, through "test out permissions". */
  readonly borrowed: boolean;
}

/** What `verify` needs and a `Board` does not give. */
export interface VerifySource {
  countUsers(): Promise<{ all: number; stored: number }>;
  /** By ascending id. */
  scanStored(): AsyncIterable<StoredPermissions[]>;
  readStored(userIds: readonly number[]): Promise<StoredPermissions[]>;
  /** By ascending value of the check's column. A value may come more than once. */
  countDebris(check: DebrisCheck): Promise<[value: number, rows: number][]>;
}

type Condition = readonly [column: string, operator: '=' | '<>', value: number];

/** Rows that should not be there: those that meet all that is given. */
export interface DebrisCheck {
  readonly table: TableName;
  readonly column: string;
  readonly problem: string;
  readonly where?: readonly Condition[];
  /** The column's value is in no row of this table. */
  readonly missingFrom?: readonly [table: TableName, key: string];
  /** An earlier row has the same value in the column, and in these. */
  readonly sameIn?: readonly string[];
}

const TARGETS = {
  user: ['users', 'user_id'],
  group: ['groups', 'group_id'],
  role: ['acl_roles', 'role_id'],
  option: ['acl_options', 'auth_option_id'],
  forum: ['forums', 'forum_id'],
} as const;

function missing(table: TableName, column: string, thing: keyof typeof TARGETS, ...where: Condition[]): DebrisCheck {
  return { table, column, problem: `missing ${thing}`, where, missingFrom: TARGETS[thing] };
}

function duplicates(table: TableName, column: string, sameIn: string[]): DebrisCheck {
  return { table, column, problem: 'duplicate', sameIn };
}

function storedNo(table: TableName, column: string, ...where: Condition[]): DebrisCheck {
  return { table, column, problem: 'stored -1', where: [['auth_setting', '=', -1], ...where] };
}

export const DEBRIS_CHECKS: readonly DebrisCheck[] = [
  ...(['user', 'group'] as const).flatMap((kind) => {
    const { grants, id } = HOLDERS[kind];
    return [
      missing(grants, id, kind),
      missing(grants, 'auth_role_id', 'role', ['auth_role_id', '<>', 0]),
      missing(grants, 'auth_option_id', 'option', ['auth_role_id', '=', 0]),
      missing(grants, 'forum_id', 'forum', ['forum_id', '<>', 0]),
      duplicates(grants, id, ['forum_id', 'auth_option_id', 'auth_role_id']),
      storedNo(grants, id, ['auth_role_id', '=', 0]),
    ];
  }),
  missing('acl_roles_data', 'role_id', 'role'),
  missing('acl_roles_data', 'auth_option_id', 'option'),
  storedNo('acl_roles_data', 'role_id'),
  missing('user_group', 'user_id', 'user'),
  missing('user_group', 'group_id', 'group'),
  duplicates('user_group', 'user_id', ['group_id']),
];
