import { fromStoredName } from '../../names';
import type { Lane } from '../connection/lane';
import type { MysqlPool } from '../connection/pool';
import { HOLDERS, type TableName, type Tables, type Text, numberList } from '../queries/sql';

const AUDIT_TIMEOUT_MS = 120_000;
const USERS_PER_PAGE = 200;
const EXAMPLES = 5;

/** What phpBB cached for a user. */
export interface StoredPermissions {
  readonly userId: number;
  readonly name: string;
  readonly text: string;
  /** Another user's, through "test out permissions". */
  readonly borrowed: boolean;
}

export interface Debris {
  readonly table: TableName;
  readonly problem: string;
  readonly rows: number;
  /** The column whose values `examples` has. */
  readonly column: string;
  readonly examples: number[];
}

interface DebrisQuery extends Pick<Debris, 'table' | 'problem' | 'column'> {
  /** Gives a value of the column, and a number of rows with it. */
  readonly sql: string;
}

/** The queries of `verify`. */
export class MysqlAudit {
  private readonly lane: Lane;
  private readonly tables: Tables;

  constructor(pool: MysqlPool) {
    this.lane = pool.lane('bulk', AUDIT_TIMEOUT_MS);
    this.tables = pool.tables;
  }

  async countUsers(): Promise<{ all: number; stored: number }> {
    const [[all, stored] = [0, 0]] = await this.lane.query<[number, number]>(
      `SELECT COUNT(*), COUNT(NULLIF(user_permissions, '')) FROM ${this.tables.users}`,
    );
    return { all, stored };
  }

  async *scanStored(): AsyncGenerator<StoredPermissions[]> {
    let page = await this.selectStored('TRUE');
    for (let last = page.at(-1); last; last = page.at(-1)) {
      yield page;
      page = await this.selectStored(`user_id > ${last.userId}`);
    }
  }

  readStored(userIds: readonly number[]): Promise<StoredPermissions[]> {
    return this.selectStored(`user_id IN (${numberList(userIds)})`);
  }

  async findDebris(): Promise<Debris[]> {
    const found: Debris[] = [];
    for (const { sql, ...what } of debrisQueries(this.tables)) {
      const counts = await this.lane.query<[value: number, rows: number]>(`${sql} ORDER BY 1`);
      const rows = counts.reduce((total, [, count]) => total + count, 0);
      const examples = [...new Set(counts.map(([value]) => value))].slice(0, EXAMPLES);
      if (rows > 0) found.push({ ...what, rows, examples });
    }
    return found;
  }

  private async selectStored(condition: string): Promise<StoredPermissions[]> {
    const rows = await this.lane.query<[number, Text, Text, number]>(
      `SELECT user_id, username, user_permissions, user_perm_from FROM ${this.tables.users}
       WHERE user_permissions <> '' AND ${condition} ORDER BY user_id LIMIT ${USERS_PER_PAGE}`,
    );
    return rows.map(([userId, name, text, from]) => ({
      userId,
      name: fromStoredName(String(name)),
      text: String(text),
      borrowed: from !== 0,
    }));
  }
}

function debrisQueries(tables: Tables): DebrisQuery[] {
  const missing = (table: TableName, column: string, thing: keyof typeof TARGETS, when = 'TRUE'): DebrisQuery => {
    const [target, key] = TARGETS[thing];
    const sql = `SELECT t.${column}, COUNT(*) FROM ${tables[table]} t LEFT JOIN ${tables[target]} o ON o.${key} = t.${column}
                 WHERE o.${key} IS NULL AND ${when} GROUP BY t.${column}`;
    return { table, column, problem: `missing ${thing}`, sql };
  };
  const duplicates = (table: TableName, column: string, rest: string): DebrisQuery => {
    const sql = `SELECT ${column}, COUNT(*) - 1 FROM ${tables[table]} GROUP BY ${column}, ${rest} HAVING COUNT(*) > 1`;
    return { table, column, problem: 'duplicate', sql };
  };
  const storedNo = (table: TableName, column: string, when = 'TRUE'): DebrisQuery => {
    const sql = `SELECT ${column}, COUNT(*) FROM ${tables[table]} WHERE auth_setting = -1 AND ${when} GROUP BY ${column}`;
    return { table, column, problem: 'stored -1', sql };
  };

  return [
    ...(['user', 'group'] as const).flatMap((kind) => {
      const { grants, id } = HOLDERS[kind];
      return [
        missing(grants, id, kind),
        missing(grants, 'auth_role_id', 'role', 't.auth_role_id <> 0'),
        missing(grants, 'auth_option_id', 'option', 't.auth_role_id = 0'),
        missing(grants, 'forum_id', 'forum', 't.forum_id <> 0'),
        duplicates(grants, id, 'forum_id, auth_option_id, auth_role_id'),
        storedNo(grants, id, 'auth_role_id = 0'),
      ];
    }),
    missing('acl_roles_data', 'role_id', 'role'),
    missing('acl_roles_data', 'auth_option_id', 'option'),
    storedNo('acl_roles_data', 'role_id'),
    missing('user_group', 'user_id', 'user'),
    missing('user_group', 'group_id', 'group'),
    duplicates('user_group', 'user_id', 'group_id'),
  ];
}

const TARGETS = {
  user: ['users', 'user_id'],
  group: ['groups', 'group_id'],
  role: ['acl_roles', 'role_id'],
  option: ['acl_options', 'auth_option_id'],
  forum: ['forums', 'forum_id'],
} as const;
