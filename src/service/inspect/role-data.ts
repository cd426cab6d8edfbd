import { LIMITS, checkFilter, checkText } from '../../api/limits';
import type { GetRoleDataRequest, GetRoleDataResponse, RoleAssignment } from '../../api/messages';
import { chunksOf } from '../../support/collections/chunks';
import type { Sources } from '../handlers';
import { ROWS_PER_MESSAGE } from './raw-data';
import { fromHolderKind } from './settings';

export async function* getRoleData(
  { board }: Sources,
  request: GetRoleDataRequest,
): AsyncGenerator<GetRoleDataResponse> {
  const { holderIds, forumIds, roleType } = request;
  const kind = fromHolderKind(request.holderKind);
  checkFilter('holder_ids', holderIds, request);
  if (roleType !== '') checkText('role_type', roleType, LIMITS.optionLength);

  const [directory, grants] = await Promise.all([
    board.readDirectory(),
    board.readGrants({ kind, holderIds, forumIds }),
  ]);
  const wanted = directory.roles.filter((role) => roleType === '' || role.type === roleType);
  const roles = new Map(wanted.map((role) => [role.id, role]));

  const distinct = new Map<string, RoleAssignment>();
  for (const { holderId, forumId, roleId } of grants) {
    const role = roles.get(roleId);
    if (!role) continue;
    distinct.set(`${holderId} ${forumId} ${roleId}`, {
      holderId,
      forumId,
      roleId,
      roleName: role.name,
      roleType: role.type,
    });
  }
  const rows = [...distinct.values()].sort(
    (a, b) => a.holderId - b.holderId || a.forumId - b.forumId || a.roleId - b.roleId,
  );
  for (const chunk of chunksOf(rows, ROWS_PER_MESSAGE)) yield { rows: chunk };
}
