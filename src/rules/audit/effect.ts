import {
  type GrantRow,
  type OptionRow,
  type RoleSettingRow,
  type RowChanges,
  type RuleRows,
  allOf,
  byHolder,
} from '../permissions/rows';
import { compileRules } from '../permissions/rules';
import type { Cohort } from './users/census';
import { type Summary, summarize } from './summary';

export interface BoardChange {
  readonly optionsAfter: readonly OptionRow[];
  readonly roleSettings: RowChanges<RoleSettingRow> | undefined;
  readonly groupGrants: RowChanges<GrantRow> | undefined;
  readonly userGrants: RowChanges<GrantRow> | undefined;
}

const grantKey = (row: GrantRow): string => [row.holderId, row.forumId, row.optionId, row.roleId, row.setting].join();
const roleKey = (row: RoleSettingRow): string => [row.roleId, row.optionId, row.setting].join();

/**
 * Options and roles must be from before the change. Grants, users' too, may be from before it or from after.
 * Each user whose own rows change must be singled out in the cohorts.
 */
export function summarizeChange(rows: RuleRows, cohorts: readonly Cohort[], change: BoardChange): Summary {
  const { groupGrants, userGrants } = change;
  const stored = allOf(rows.groupGrants);
  const before = compileRules({ ...rows, groupGrants: byHolder(changed(stored, undone(groupGrants), grantKey)) });
  const after = compileRules({
    ...rows,
    options: change.optionsAfter,
    roleSettings: changed(rows.roleSettings, change.roleSettings, roleKey),
    groupGrants: byHolder(changed(stored, groupGrants, grantKey)),
  });

  const removed = byHolder(userGrants?.remove ?? []);
  const inserted = byHolder(userGrants?.insert ?? []);
  const transitions = cohorts.map((cohort) => {
    const { id, userIds, grants } = cohort;
    if (!removed.has(id) && !inserted.has(id)) return { userIds, before: cohort, after: cohort };
    const own = { remove: removed.get(id) ?? [], insert: inserted.get(id) ?? [] };
    return {
      userIds,
      before: { ...cohort, grants: changed(grants, undone(own), grantKey) },
      after: { ...cohort, grants: changed(grants, own, grantKey) },
    };
  });
  return summarize({ before, after }, transitions);
}

function undone<Row>(changes: RowChanges<Row> | undefined): RowChanges<Row> | undefined {
  return changes && { remove: changes.insert, insert: changes.remove };
}

/** Making the changes twice gives the same rows. */
function changed<Row>(rows: readonly Row[], changes: RowChanges<Row> | undefined, keyOf: (row: Row) => string) {
  if (!changes) return rows;
  const touched = new Set(changes.remove.concat(changes.insert).map(keyOf));
  return rows.filter((row) => !touched.has(keyOf(row))).concat(changes.insert);
}
