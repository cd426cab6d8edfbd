import { createHash } from 'node:crypto';
import type { GrantRow, GroupRow, OptionRow, RoleSettingRow } from '../../acl/rows';
import type { RuleSnapshot } from '../board';
import type { Querier, Session } from './lane';
import type { TableName, Tables, Text } from './sql';

const NAME_BYTES = 'CAST(auth_option AS BINARY)';

/** The columns of the small tables that bear on an answer. Posting changes none of them. */
const RULE_COLUMNS = {
  acl_options: ['auth_option_id', 'is_global', 'is_local'],
  acl_roles_data: ['role_id', 'auth_option_id', 'auth_setting'],
  groups: ['group_id', 'group_skip_auth'],
  acl_groups: ['group_id', 'forum_id', 'auth_option_id', 'auth_role_id', 'auth_setting'],
  forums: ['forum_id'],
} as const satisfies Partial<Record<TableName, readonly string[]>>;

type RuleTable = keyof typeof RULE_COLUMNS;
const RULE_TABLES = Object.keys(RULE_COLUMNS) as RuleTable[];
const NUMBER_COLUMNS = 5;

// A sum of 52-bit row hashes ignores row order and counts duplicates, and one hash fits a JavaScript number.
function rowHash(table: RuleTable): string {
  const columns = [...RULE_COLUMNS[table], ...(table === 'acl_options' ? [`HEX(${NAME_BYTES})`] : [])];
  return `CAST(CONV(LEFT(SHA2(CONCAT_WS(',', ${columns.join(', ')}), 256), 13), 16, 10) AS UNSIGNED)`;
}

function fingerprintOf(sums: readonly (bigint | Text)[]): string {
  return createHash('sha256').update(sums.join()).digest('base64url').slice(0, 22);
}

export async function fingerprintRules(session: Querier, tables: Tables): Promise<string> {
  const sums = RULE_TABLES.map(
    (table) => `(SELECT CAST(IFNULL(SUM(${rowHash(table)}), 0) AS CHAR) FROM ${tables[table]}) AS ${table}_sum`,
  );
  const rows = await session.query<Text[]>(`SELECT ${sums.join(', ')}`);
  return fingerprintOf(rows.flat());
}

type RuleRow = [table: number, hash: number, name: Text | null, number, number, number, number, number];

/** One statement, because that sees all its tables at one moment on MyISAM as on InnoDB. */
export async function readRules(session: Session, tables: Tables): Promise<RuleSnapshot> {
  const selects = RULE_TABLES.map((table, index) => {
    const numbers = Array.from({ length: NUMBER_COLUMNS }, (_, i) => RULE_COLUMNS[table][i] ?? '0');
    const name = table === 'acl_options' ? NAME_BYTES : 'NULL';
    return `SELECT ${index}, ${rowHash(table)}, ${name}, ${numbers.join(', ')} FROM ${tables[table]}`;
  });
  const rows = await session.query<RuleRow>(selects.join(' UNION ALL '));

  const sums = RULE_TABLES.map(() => 0n);
  const options: OptionRow[] = [];
  const roleSettings: RoleSettingRow[] = [];
  const groups: GroupRow[] = [];
  const groupGrants: GrantRow[] = [];
  const forumIds: number[] = [];
  for (const [index, hash, name, id, second, third, fourth, fifth] of rows) {
    sums[index] = (sums[index] ?? 0n) + BigInt(hash);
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
  return { fingerprint: fingerprintOf(sums), options, roleSettings, groups, groupGrants, forumIds };
}
