import type { OptionRow, RuleRows } from '../../rules/permissions/rows';
import { Effect } from '../../api/messages';
import type { Page } from '../../rules/audit/summary';
import { effectOfChange } from '../audit/effect';
import type { Call, Sources } from '../handlers';
import { type Plan, type PlanContext, countRows } from './plans/plan';

/** Who gains and who loses by a plan. `rules` may have been read before or after it was carried out. */
export async function effectOfPlan(
  sources: Sources,
  rules: RuleRows,
  { plan, context }: { plan: Plan; context: PlanContext },
  call: Call,
  page?: Page,
): Promise<Effect> {
  if (countRows(plan) === 0) return Effect.create();
  const { grants, roleSettings, options } = plan;
  const rows = { ...rules, options: context.catalog.rows, roleSettings: context.roleRows };
  const change = {
    optionsAfter: changedOptions(context.catalog.rows, options, rules.options),
    roleSettings,
    groupGrants: grants?.kind === 'group' ? grants : undefined,
    userGrants: grants?.kind === 'user' ? grants : undefined,
  };
  return effectOfChange(sources, rows, change, call, page);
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
