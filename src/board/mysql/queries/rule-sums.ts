import { createHash } from 'node:crypto';
import type { RuleChecksums } from '../../board';
import type { Querier } from '../connection/lane';
import { type TableName, type Tables, type Text, hashOf } from './sql';
import { type TaggedRow, selectTagged } from './tagged-rows';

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

/** Each part's sum, in one extra column. */
export function checksumSelects(tables: Tables): string[] {
  return RULE_TABLES.map((table) => {
    // As a double: sums are exact below 2^53, and faster than DECIMAL.
    const sum = `IFNULL(SUM(${rowHash(table)} + 0e0), 0)`;
    if (table !== 'acl_groups') return `${selectTagged(tagOf(table), [], [sum])} FROM ${tables[table]}`;
    // The second column is an expression, which keeps MySQL from the slower way through the index.
    return `${selectTagged(tagOf(table), ['group_id'], [sum])} FROM ${tables[table]} GROUP BY 2`;
  });
}

/** For rows whose first extra column is a hash or a sum of them, and whose first number is a grant's group. */
export function checksumsIn(rows: readonly TaggedRow[]): RuleChecksums {
  const sums = new Map<string | number, number>();
  const totals = new Map(RULE_TABLES.map((table) => [table, 0n]));
  for (const [tag, groupId, , , , , hash] of rows) {
    const table = tableOf(tag);
    if (!table) continue;
    const part = table === 'acl_groups' ? groupId : table;
    sums.set(part, (sums.get(part) ?? 0) + Number(hash));
    totals.set(table, (totals.get(table) ?? 0n) + BigInt(Number(hash)));
  }
  return { fingerprint: fingerprintOf([...totals.values()].join()), sums };
}
