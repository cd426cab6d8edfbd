import { NEVER, type RoleSettingRow } from '../../../rules/permissions/rows';
import type { SetRoleRequest } from '../../../api/messages';
import { invalid } from '../../../support/errors';
import { quote } from '../../../support/quote';
import { type Plan, type PlanContext, diffRows, findRole, resolveSettings, rowsWithFlags } from './plan';

export function planSetRole(request: SetRoleRequest, context: PlanContext): Plan {
  const { catalog, roleRows } = context;
  const role = findRole(context, request.roleId);
  const settings = resolveSettings(catalog, request.settings);
  [...settings.keys()].forEach((option, i) => {
    if (option.type === role.type) return;
    throw invalid(`settings[${i}].option: ${quote(option.name)} is not of the role's type, ${quote(role.type)}`);
  });

  const rows = rowsWithFlags(catalog, settings);
  const flag = catalog.named(role.type);
  // phpBB expects every role to have a row.
  if (rows.length === 0 && flag) rows.push({ optionId: flag.id, setting: NEVER });

  const before = roleRows.filter((row) => row.roleId === role.id);
  const after = rows.map((row) => ({ roleId: role.id, ...row }));
  return {
    roleSettings: diffRows(before, after, (row: RoleSettingRow) => `${row.optionId} ${row.setting}`),
    affected: { kind: 'role', id: role.id },
  };
}
