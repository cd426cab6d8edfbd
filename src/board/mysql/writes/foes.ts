import type { HolderKind } from '../../../rules/permissions/rows';
import { numberList, tablesFor } from '../queries/sql';

/** As in the control panel, a group counts as staff if it has a row for either flag, whatever the setting. */
export function removeFoesSql(prefix: string, kind: HolderKind, ids: readonly number[]): string {
  const { acl_groups: grants, acl_options: options, acl_roles_data: roles, user_group: members } = tablesFor(prefix);
  const staffGroups = `SELECT g.group_id FROM ${grants} g
    LEFT JOIN ${roles} r ON r.role_id = g.auth_role_id
    JOIN ${options} o ON o.auth_option_id IN (g.auth_option_id, r.auth_option_id)
    WHERE g.group_id IN (${numberList(ids)}) AND o.auth_option IN ('a_', 'm_')`;
  const users = kind === 'user' ? numberList(ids) : `SELECT user_id FROM ${members} WHERE group_id IN (${staffGroups})`;
  return `DELETE FROM \`${prefix}zebra\` WHERE foe = 1 AND zebra_id IN (${users})`;
}
