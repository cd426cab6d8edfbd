import { createHash } from 'node:crypto';
import type { GrantRow, GroupRow, OptionRow, RoleSettingRow } from '../../acl/rows';
import type { RuleSnapshot } from '../board';
import type { Querier } from './lane';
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

export async function readRules(session: Querier, tables: Tables): Promise<RuleSnapshot> {
  return rulesIn(await session.query<TaggedRow>(unionOf(ruleSelects(tables))));
}

/** Their extra columns are the row's hash and an option's name. */
export function ruleSelects(tables: Tables): string[] {
  return RULE_TABLES.map((table, index) => {
    const extras = [rowHash(table), table === 'acl_options' ? NAME_BYTES : 'NULL'];
    return `${selectTagged(FIRST_RULE_TAG + index, RULE_COLUMNS[table], extras)} FROM ${tables[table]}`;
  });
}

export function rulesIn(rows: readonly TaggedRow[]): RuleSnapshot {
  const sums = RULE_TABLES.map(() => 0n);
  const options: OptionRow[] = [];
  const roleSettings: RoleSettingRow[] = [];
  const groups: GroupRow[] = [];
  const groupGrants: GrantRow[] = [];
  const forumIds: number[] = [];
  for (const [tag, id, second, third, fourth, fifth, hash, name] of rows) {
    if (tag < FIRST_RULE_TAG) continue;
    const index = tag - FIRST_RULE_TAG;
    sums[index] = (sums[index] ?? 0n) + BigInt(hash as number);
    switch (RULE_TABLES[index]) {
      case 'acl_options':
        options.push({ id, name: String(name), global: second !== 0, local: third !== 0 });
        break;
      case 'acl_roles_data':
        roleSettings.push({ roleId: id, optionId: second, setting: third });
        break;
      case 'groups':
        groups.push({ id, skipAuth: second === 1 });
        break;
      case 'acl_groups':
        groupGrants.push({ holderId: id, forumId: second, optionId: third, roleId: fourth, setting: fifth });
        break;
      default:
        forumIds.push(id);
    }
  }
  return { fingerprint: fingerprintOf(sums.join()), options, roleSettings, groups, groupGrants, forumIds };
}

export async function fingerprintRules(session: Querier, tables: Tables): Promise<string> {
  const [row] = await session.query<[Text]>(`SELECT ${ruleSumsSql(tables)}`);
  return fingerprintOf(row?.[0] ?? '');
}
