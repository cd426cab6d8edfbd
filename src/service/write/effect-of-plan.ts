import type { GrantRow, OptionRow, RoleSettingRow, RuleRows } from '../../acl/rows';
import { Effect } from '../../api/messages';
import type { RowChanges } from '../../board/writable-board';
import { effectOfChange } from '../effect';
import type { Call, Sources } from '../handlers';
import { type Plan, type PlanContext, countRows } from './plan';

const grantKey = (row: GrantRow): string => [row.holderId, row.forumId, row.optionId, row.roleId, row.setting].join();
const roleKey = (row: RoleSettingRow): string => [row.roleId, row.optionId, row.setting].join();

/** Who gains and who loses by a plan. `rules` may have been read before or after it was carried out. */
export async function effectOfPlan(
  sources: Sources,
  rules: RuleRows,
  { plan, context }: { plan: Plan; context: PlanContext },
  call: Call,
): Promise<Effect> {
  if (countRows(plan) === 0) return Effect.create();
  const { grants, roleSettings, options } = plan;
  const planned = { ...rules, options: context.catalog.rows, roleSettings: context.roleRows };
  if (grants?.kind === 'user')
    return effectOfChange(sources, { before: planned, after: planned, userRows: grants }, call);

  const undo = grants && { remove: grants.insert, insert: grants.remove };
  const before = { ...planned, groupGrants: changed(rules.groupGrants, undo, grantKey) };
  const after = {
    ...planned,
    groupGrants: changed(rules.groupGrants, grants, grantKey),
    roleSettings: changed(planned.roleSettings, roleSettings, roleKey),
    options: changedOptions(planned.options, options, rules.options),
  };
  return effectOfChange(sources, { before, after }, call);
}

/** Making the changes twice gives the same rows. */
function changed<Row>(rows: readonly Row[], changes: RowChanges<Row> | undefined, keyOf: (row: Row) => string) {
  if (!changes) return rows;
  const touched = new Set(changes.remove.concat(changes.insert).map(keyOf));
  return rows.filter((row) => !touched.has(keyOf(row))).concat(changes.insert);
}

/** A new option's id matters where rows of a deleted option still name it. Before the write it can only be foretold. */
function changedOptions(rows: readonly OptionRow[], changes: Plan['options'], stored: readonly OptionRow[]) {
  if (!changes) return rows;
  const updated = new Map(changes.update.map((row) => [row.id, row]));
  const storedIds = new Map(stored.map((row) => [row.name, row.id]));
  const nextId = (rows.at(-1)?.id ?? 0) + 1;
  const added = changes.insert.map((row, i) => ({ id: storedIds.get(row.name) ?? nextId + i, ...row }));
  return [...rows.map((row) => updated.get(row.id) ?? row), ...added];
}
