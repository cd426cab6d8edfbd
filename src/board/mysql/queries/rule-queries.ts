import { type RuleRows, byHolder } from '../../../rules/permissions/rows';
import { PackedNumbers, grantsIn, isWhole } from '../../packed/numbers';
import type { RuleSnapshot } from '../../board';
import type { Querier } from '../connection/query-runner';
import { type Packing, readPacked } from './packing';
import {
  NAME_BYTES,
  RULE_COLUMNS,
  RULE_TABLES,
  type RuleTable,
  rowHash,
  tableOf,
  tagOf,
  fingerprintOf,
} from './rule-sums';
import type { Tables } from './sql';
import { type TaggedRow, selectTagged, unionOf } from './tagged-rows';

/** The rules, and the rows of `otherSelects` from the same statement. Those need two extra columns. */
export async function readRules(
  session: Querier,
  tables: Tables,
  otherSelects: readonly string[] = [],
): Promise<{ rules: RuleSnapshot; rows: TaggedRow[] }> {
  const read = (packing: Packing) =>
    session.query<TaggedRow>(
      unionOf([...RULE_TABLES.map((table) => selectOf(tables, table, packing)), ...otherSelects]),
    );
  const isCutShort = ([tag, , count, , , , , list]: TaggedRow): boolean =>
    tableOf(tag) === 'acl_groups' && !isWhole(list as Buffer | null, count);
  const rows = await readPacked(read, isCutShort);

  const sumOf = (table: RuleTable): bigint =>
    rows.reduce((sum, row) => (tableOf(row[0]) === table ? sum + BigInt(Number(row[6])) : sum), 0n);
  return { rules: { ...rulesIn(rows), fingerprint: fingerprintOf(RULE_TABLES.map(sumOf).join()) }, rows };
}

/** Its extra columns are the hash, and an option's name or a list. Groups' grants, nearly all of the rows, are packed. */
function selectOf(tables: Tables, table: RuleTable, packing: Packing): string {
  const [tag, columns, hash] = [tagOf(table), RULE_COLUMNS[table], rowHash(table)];
  if (table !== 'acl_groups') {
    return `${selectTagged(tag, columns, [hash, table === 'acl_options' ? NAME_BYTES : 'NULL'])} FROM ${tables[table]}`;
  }
  const { list, sum, apartBy } = packing;
  const select = selectTagged(tag, ['group_id', sum(columns.length)], [sum(hash), list(columns)]);
  return `${select} FROM ${tables[table]} ${apartBy('group_id')}`;
}

function rulesIn(rows: readonly TaggedRow[]): RuleRows {
  const of = (table: RuleTable): TaggedRow[] => rows.filter(([tag]) => tableOf(tag) === table);
  const grants = of('acl_groups').flatMap(([, , count, , , , , list]) =>
    grantsIn(new PackedNumbers(list as Buffer | null, count)),
  );
  return {
    options: of('acl_options').map(([, id, global, local, , , , name]) => ({
      id,
      name: String(name),
      global: global !== 0,
      local: local !== 0,
    })),
    roleSettings: of('acl_roles_data').map(([, roleId, optionId, setting]) => ({ roleId, optionId, setting })),
    groups: of('groups').map(([, id, skipAuth]) => ({ id, skipAuth: skipAuth === 1 })),
    groupGrants: byHolder(grants),
    forumIds: of('forums').map(([, id]) => id),
  };
}
