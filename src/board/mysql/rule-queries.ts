import { createHash } from 'node:crypto';
import type { GrantRow, GroupRow, OptionRow, RoleSettingRow } from '../../acl/rows';
import type { RuleSnapshot } from '../board';
import type { Querier } from './lane';
import { PackedNumbers, grantsIn, isWhole, packedSql } from './packed-numbers';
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
const PACKED_GRANTS_TAG = FIRST_RULE_TAG + RULE_TABLES.length;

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
  const read = (selectGrants: string) => {
    const selects = RULE_TABLES.map((table) => {
      return `${table === 'acl_groups' ? selectGrants : selectRows(table)} FROM ${tables[table]}`;
    });
    return session.query<TaggedRow>(unionOf([...selects, ...otherSelects]));
  };
  // Groups' grants are nearly all of the rows, and several times quicker to read as one list, if the server allows it.
  let rows = await read(SELECT_PACKED_GRANTS);
  if (rows.some(isCutShort)) rows = await read(selectRows('acl_groups'));
  return { rules: rulesIn(rows), rows };
}

/** Its extra columns are the row's hash and an option's name. */
function selectRows(table: RuleTable): string {
  const extras = [rowHash(table), table === 'acl_options' ? NAME_BYTES : 'NULL'];
  return selectTagged(FIRST_RULE_TAG + RULE_TABLES.indexOf(table), RULE_COLUMNS[table], extras);
}

const SELECT_PACKED_GRANTS = selectTagged(
  PACKED_GRANTS_TAG,
  [`COUNT(*) * ${RULE_COLUMNS.acl_groups.length}`],
  [`CAST(IFNULL(SUM(${rowHash('acl_groups')}), 0) AS SIGNED)`, packedSql(RULE_COLUMNS.acl_groups)],
);

function isCutShort([tag, count, , , , , , packed]: TaggedRow): boolean {
  return tag === PACKED_GRANTS_TAG && !isWhole(packed as Buffer | null, count);
}

function rulesIn(rows: readonly TaggedRow[]): RuleSnapshot {
  const sums = new Map(RULE_TABLES.map((table) => [table, 0n]));
  const options: OptionRow[] = [];
  const roleSettings: RoleSettingRow[] = [];
  const groups: GroupRow[] = [];
  let groupGrants: GrantRow[] = [];
  const forumIds: number[] = [];
  for (const [tag, id, second, third, fourth, fifth, hash, bytes] of rows) {
    const table = tag === PACKED_GRANTS_TAG ? 'acl_groups' : RULE_TABLES[tag - FIRST_RULE_TAG];
    if (!table) continue;
    sums.set(table, (sums.get(table) ?? 0n) + BigInt(hash as number));
    if (tag === PACKED_GRANTS_TAG) {
      groupGrants = grantsIn(new PackedNumbers(bytes as Buffer | null, id));
    } else if (table === 'acl_groups') {
      groupGrants.push({ holderId: id, forumId: second, optionId: third, roleId: fourth, setting: fifth });
    } else if (table === 'acl_options') {
      options.push({ id, name: String(bytes), global: second !== 0, local: third !== 0 });
    } else if (table === 'acl_roles_data') {
      roleSettings.push({ roleId: id, optionId: second, setting: third });
    } else if (table === 'groups') {
      groups.push({ id, skipAuth: second === 1 });
    } else {
      forumIds.push(id);
    }
  }
  const fingerprint = fingerprintOf([...sums.values()].join());
  return { fingerprint, options, roleSettings, groups, groupGrants, forumIds };
}

export async function fingerprintRules(session: Querier, tables: Tables): Promise<string> {
  const [row] = await session.query<[Text]>(`SELECT ${ruleSumsSql(tables)}`);
  return fingerprintOf(row?.[0] ?? '');
}
