import type { RowChanges } from '../../rules/permissions/rows';
import { RowAction, RowChange, type WriteReport } from '../../api/messages';
import type { NewOptionRow } from '../../board/sources/writable-board';
import { toSetting } from '../inspect/settings';
import type { CacheOutcome } from './phpbb-cache';
import { type Plan, type PlanContext, countRows } from './plans/plan';

const MAX_REPORTED_CHANGES = 5000;

/** All of a report but its effect. */
export function reportOf(plan: Plan, context: PlanContext, cache: CacheOutcome, dryRun: boolean): WriteReport {
  const changes: RowChange[] = [];
  for (const change of rowChangesOf(plan, context)) {
    if (changes.length === MAX_REPORTED_CHANGES) break;
    changes.push(change);
  }
  const warnings = [...(plan.warnings ?? []), ...cache.warnings];
  return { dryRun, changes, changeCount: countRows(plan), phpbbCache: cache.phpbbCache, warnings, effect: undefined };
}

function* rowChangesOf({ grants, roleSettings, options }: Plan, { optionNames }: PlanContext): Generator<RowChange> {
  const settingFields = (row: { optionId: number; setting: number }) => ({
    option: optionNames.get(row.optionId) ?? `#${row.optionId}`,
    setting: toSetting(row.setting),
  });
  const optionFields = ({ name, global, local }: NewOptionRow) => ({ option: name, isGlobal: global, isLocal: local });

  function* each<Row>(table: string, changes: RowChanges<Row> | undefined, fieldsOf: (row: Row) => Partial<RowChange>) {
    for (const row of changes?.remove ?? []) {
      yield RowChange.create({ action: RowAction.ROW_ACTION_DELETE, table, ...fieldsOf(row) });
    }
    for (const row of changes?.insert ?? []) {
      yield RowChange.create({ action: RowAction.ROW_ACTION_INSERT, table, ...fieldsOf(row) });
    }
  }

  yield* each(grants?.kind === 'user' ? 'acl_users' : 'acl_groups', grants, (row) => ({
    holderId: row.holderId,
    forumId: row.forumId,
    ...(row.roleId === 0 ? settingFields(row) : { roleId: row.roleId }),
  }));
  yield* each('acl_roles_data', roleSettings, (row) => ({ roleId: row.roleId, ...settingFields(row) }));
  yield* each('acl_options', { remove: [], insert: options?.insert ?? [] }, optionFields);
  for (const row of options?.update ?? []) {
    yield RowChange.create({ action: RowAction.ROW_ACTION_UPDATE, table: 'acl_options', ...optionFields(row) });
  }
}
