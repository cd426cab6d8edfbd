import { createHash } from 'node:crypto';
import type { Querier } from '../connection/query-runner';
import { type TableName, type Tables, type Text, hashOf } from './sql';

export const NAME_BYTES = 'CAST(auth_option AS BINARY)';

/** The columns of the small tables that bear on an answer. Posting changes none of them. */
export const RULE_COLUMNS = {
  acl_options: ['auth_option_id', 'is_global', 'is_local'],
  acl_roles_data: ['role_id', 'auth_option_id', 'auth_setting'],
  groups: ['group_id', 'group_skip_auth'],
  acl_groups: ['group_id', 'forum_id', 'auth_option_id', 'auth_role_id', 'auth_setting'],
  forums: ['forum_id'],
} as const satisfies Partial<Record<TableName, readonly string[]>>;

export type RuleTable = keyof typeof RULE_COLUMNS;
export const RULE_TABLES = Object.keys(RULE_COLUMNS) as RuleTable[];

/** Past the tags of users' rows. */
const FIRST_RULE_TAG = 10;

export const tagOf = (table: RuleTable): number => FIRST_RULE_TAG + RULE_TABLES.indexOf(table);
export const tableOf = (tag: number): RuleTable | undefined => RULE_TABLES[tag - FIRST_RULE_TAG];

/** A sum of row hashes ignores row order and counts duplicates. */
export function rowHash(table: RuleTable): string {
  const columns = [...RULE_COLUMNS[table], ...(table === 'acl_options' ? [`HEX(${NAME_BYTES})`] : [])];
  return hashOf(columns.join(', '));
}

/** An expression for each table's sum, joined by commas. */
export function ruleSumsSql(tables: Tables): string {
  const sums = RULE_TABLES.map((table) => `(SELECT IFNULL(SUM(${rowHash(table)}), 0) FROM ${tables[table]})`);
  return `CONCAT_WS(',', ${sums.join(', ')})`;
}

export function fingerprintOf(ruleSums: Text): string {
  return createHash('sha256').update(ruleSums).digest('base64url').slice(0, 22);
}

export async function fingerprintRules(session: Querier, tables: Tables): Promise<string> {
  const [row] = await session.query<[Text]>(`SELECT ${ruleSumsSql(tables)}`);
  return fingerprintOf(row?.[0] ?? '');
}
