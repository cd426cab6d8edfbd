import { createHash } from 'node:crypto';
import type { GrantRow, GroupRow, OptionRow, RoleSettingRow } from '../../acl/rows';
import type { RuleSnapshot } from '../board';
import type { Querier } from './lane';
import { PackedNumbers, type Packing, grantsIn, isWhole, readPacked } from './packed-numbers';
import { type TableName, type Tables, type Text, hashOf } from './sql';
import { type TaggedRow, selectTagged, unionOf } from './tagged-rows';

const NAME_BYTES = 'CAST(auth_option AS BINARY)';

/** The columns of the small tables that bear on an answer. Posting changes none of them. */
export const RULE_COLUMNS = {
  acl_options: ['auth_option_id', 'is_global', 'is_local'],
  acl_roles_data: ['role_id', 'auth_option_id', 'auth_setting'],
  groups: ['group_id', 'group_skip_auth'],
  acl_groups: ['group_id', 'forum_id', 'auth_option_id', 'auth_role_id', 'auth_setting'],
  forums: ['forum_id'],
} as const satisfies Partial<Record<TableName, readonly string[]>>;

type RuleTable = keyof typeof RULE_COLUMNS;
const RULE_TABLES = Object.keys(RULE_COLUMNS) as RuleTable[];
/** Past the tags of users' rows. */
export const FIRST_RULE_TAG = 10;

// A sum of row hashes ignores row order and counts duplicates.
function rowHash(table: RuleTable): string {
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

/** The rules, and the rows of `otherSelects` from the same statement. Those need two extra columns. */
export async function readRules(
  session: Querier,
  tables: Tables,
  otherSelects: readonly string[] = [],
): Promise<{ rules: RuleSnapshot; rows: TaggedRow[] }> {
  const read = (packing: Packing) => {
    const selects = RULE_TABLES.map((table) => `${selectOf(table, packing)} FROM ${tables[table]}`);
    return session.query<TaggedRow>(unionOf([...selects, ...otherSelects]));
  };
  const rows = await readPacked(read, isCutShort);
  return { rules: rulesIn(rows), rows };
}

/** Its extra columns are the hash, and an option's name or a list. Groups' grants, nearly all of the rows, are packed. */
function selectOf(table: RuleTable, { list, sum }: Packing): string {
  const [tag, columns] = [FIRST_RULE_TAG + RULE_TABLES.indexOf(table), RULE_COLUMNS[table]];
  if (table === 'acl_groups') return selectTagged(tag, [sum(columns.length)], [sum(rowHash(table)), list(columns)]);
  return selectTagged(tag, columns, [rowHash(table), table === 'acl_options' ? NAME_BYTES : 'NULL']);
}

function isCutShort([tag, count, ...rest]: TaggedRow): boolean {
  return RULE_TABLES[tag - FIRST_RULE_TAG] === 'acl_groups' && !isWhole(rest.at(-1) as Buffer | null, count);
}

function rulesIn(rows: readonly TaggedRow[]): RuleSnapshot {
  const sums = RULE_TABLES.map(() => 0n);
  const options: OptionRow[] = [];
  const roleSettings: RoleSettingRow[] = [];
  const groups: GroupRow[] = [];
  const groupGrants: GrantRow[] = [];
  const forumIds: number[] = [];
  for (const [tag, first, second, third, , , hash, bytes] of rows) {
    if (tag < FIRST_RULE_TAG) continue;
    const index = tag - FIRST_RULE_TAG;
    sums[index] = (sums[index] ?? 0n) + BigInt(hash as number);
    switch (RULE_TABLES[index]) {
      case 'acl_options':
        options.push({ id: first, name: String(bytes), global: second !== 0, local: third !== 0 });
        break;
      case 'acl_roles_data':
        roleSettings.push({ roleId: first, optionId: second, setting: third });
        break;
      case 'groups':
        groups.push({ id: first, skipAuth: second === 1 });
        break;
      case 'acl_groups':
        for (const grant of grantsIn(new PackedNumbers(bytes as Buffer | null, first))) groupGrants.push(grant);
        break;
      default:
        forumIds.push(first);
    }
  }
  return { fingerprint: fingerprintOf(sums.join()), options, roleSettings, groups, groupGrants, forumIds };
}

export async function fingerprintRules(session: Querier, tables: Tables): Promise<string> {
  const [row] = await session.query<[Text]>(`SELECT ${ruleSumsSql(tables)}`);
  return fingerprintOf(row?.[0] ?? '');
}
