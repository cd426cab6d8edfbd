import { type RuleRows, byHolder } from '../../../rules/permissions/rows';
import { PackedNumbers, grantsIn, isWhole } from '../../packed/numbers';
import type { RuleSnapshot, RuleChecksums } from '../../board';
import type { Querier } from '../connection/lane';
import { type Packing, readPacked } from './packing';
import {
  NAME_BYTES,
  RULE_COLUMNS,
  RULE_TABLES,
  type RuleTable,
  rowHash,
  tableOf,
  tagOf,
  checksumsIn,
} from './rule-sums';
import { type Tables, filterOn } from './sql';
import { type TaggedRow, selectTagged, unionOf } from './tagged-rows';

/** Past this, a list of the groups that changed saves little over reading all of them. */
const MAX_CHANGED_GROUPS = 1000;

/** The rules, and the rows of `otherSelects` from the same statement. Those need two extra columns. */
export async function readRules(
  session: Querier,
  tables: Tables,
  otherSelects: readonly string[] = [],
): Promise<{ rules: RuleSnapshot; rows: TaggedRow[] }> {
  const rows = await readParts(session, (packing) => [
    ...RULE_TABLES.map((table) => selectOf(tables, table, packing)),
    ...otherSelects,
  ]);
  return { rules: { ...rulesIn(rows), ...checksumsIn(rows) }, rows };
}

/** Undefined unless the parts that it reads have the sums that are wanted. */
export async function updateRules(
  session: Querier,
  tables: Tables,
  known: RuleSnapshot,
  wanted: RuleChecksums,
): Promise<RuleSnapshot | undefined> {
  const parts = [...new Set([...known.sums.keys(), ...wanted.sums.keys()])];
  const changed = new Set(parts.filter((part) => differIn(part, known, wanted)));
  const groupIds = [...changed].filter((part) => typeof part === 'number');
  if (groupIds.length > MAX_CHANGED_GROUPS) return undefined;

  const toRead = RULE_TABLES.filter((table) => (table === 'acl_groups' ? groupIds.length > 0 : changed.has(table)));
  const rows = await readParts(session, (packing) => toRead.map((table) => selectOf(tables, table, packing, groupIds)));
  const found = checksumsIn(rows);
  if ([...changed].some((part) => differIn(part, found, wanted))) return undefined;

  const read = rulesIn(rows);
  const unchangedGrants = [...known.groupGrants].filter(([groupId]) => !changed.has(groupId));
  const latest = (table: RuleTable): RuleRows => (changed.has(table) ? read : known);
  return {
    ...wanted,
    options: latest('acl_options').options,
    roleSettings: latest('acl_roles_data').roleSettings,
    groups: latest('groups').groups,
    forumIds: latest('forums').forumIds,
    // In order, so that what is listed from them does not depend on a replica's past.
    groupGrants: new Map([...unchangedGrants, ...read.groupGrants].sort(([a], [b]) => a - b)),
  };
}

function differIn(part: string | number, one: RuleChecksums, other: RuleChecksums): boolean {
  return (one.sums.get(part) ?? 0) !== (other.sums.get(part) ?? 0);
}

function readParts(session: Querier, selects: (packing: Packing) => string[]): Promise<TaggedRow[]> {
  const isCutShort = ([tag, , count, , , , , list]: TaggedRow): boolean =>
    tableOf(tag) === 'acl_groups' && !isWhole(list as Buffer | null, count);
  return readPacked((packing) => session.query<TaggedRow>(unionOf(selects(packing))), isCutShort);
}

/** Its extra columns are the hash, and an option's name or a list. Groups' grants, nearly all of the rows, are packed. */
function selectOf(tables: Tables, table: RuleTable, packing: Packing, groupIds: readonly number[] = []): string {
  const [tag, columns, hash] = [tagOf(table), RULE_COLUMNS[table], rowHash(table)];
  if (table !== 'acl_groups') {
    return `${selectTagged(tag, columns, [hash, table === 'acl_options' ? NAME_BYTES : 'NULL'])} FROM ${tables[table]}`;
  }
  const { list, sum, apartBy } = packing;
  const select = selectTagged(tag, ['group_id', sum(columns.length)], [sum(hash), list(columns)]);
  return `${select} FROM ${tables[table]} WHERE ${filterOn('group_id', groupIds)} ${apartBy('group_id')}`;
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
