import { RowAction, RowChange } from '../../api/messages';
import type { NewOptionRow, RowChanges } from '../../board/writable-board';
import { toSetting } from '../settings';
import { type Plan, type PlanContext, typeOfRow } from './plan';

const MODERATOR_TYPE = 'm_';

/** Each row that a plan touches, as the API reports it. */
export function* rowChangesOf({ grants, roleSettings, options }: Plan, { catalog }: PlanContext): Generator<RowChange> {
  const settingFields = (row: { optionId: number; setting: number }) => ({
    option: catalog.withId(row.optionId)?.name ?? `#${row.optionId}`,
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

/** What phpBB would go on using from its own cache, if anything. Repeating a write repeats a purge that failed. */
export function staleInPhpbb({ grants, roleSettings, options }: Plan, context: PlanContext): string | undefined {
  if (roleSettings) return "the role's old contents";
  if (options) return 'its old list of options';
  const rows = grants ? [...grants.remove, ...grants.insert] : [];
  return rows.some((row) => typeOfRow(context, row) === MODERATOR_TYPE) ? 'its old lists of moderators' : undefined;
}
