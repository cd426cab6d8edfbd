import { type Option, appliesIn } from '../../../rules/permissions/catalog';
import { ascendingIds } from '../../../support/collections/ids';
import { GLOBAL_SCOPE } from '../../../rules/permissions/rows';
import { LIMITS, checkNotEmpty } from '../../../api/limits';
import type { SetPermissionsRequest } from '../../../api/messages';
import type { RoleName } from '../../../board/board';
import { invalid } from '../../../support/errors';
import { quote } from '../../../support/quote';
import { fromHolderKind } from '../../inspect/settings';
import { type Plan, type PlanContext, findRole, resolveSettings } from './plan';
import { type Edit, planEdit } from './rewrite-grants';
import { findMissing, refuseMissing } from './targets';

const STAFF_TYPES = ['a_', 'm_'];

export async function planSetPermissions(request: SetPermissionsRequest, context: PlanContext): Promise<Plan> {
  const { board, catalog } = context;
  const kind = fromHolderKind(request.holderKind);
  const [holderIds, forumIds] = [ascendingIds(request.holderIds), ascendingIds(request.forumIds)];
  checkShape(request, holderIds, forumIds);

  const settings = resolveSettings(catalog, request.settings);
  const role = request.roleId === 0 ? undefined : findRole(context, request.roleId);
  for (const option of settings.keys()) checkScopes(option, quote(option.name), forumIds);
  if (role) checkScopes(flagOf(context, role), `role ${role.id}, of type ${quote(role.type)},`, forumIds);
  refuseMissing(await findMissing(board, { kind, holderIds, forumIds }));

  const edit: Edit = role ? { clear: role.type, assign: role.id } : { set: settings };
  const places = holderIds.flatMap((holderId) => forumIds.map((forumId) => ({ holderId, forumId })));
  const stored = await board.readGrants({ kind, holderIds, forumIds });
  const plan = await planEdit(context, kind, edit, places, stored);
  const holders = { kind, ids: holderIds };
  const types = role ? [role.type] : [...settings.keys()].map((option) => option.type);
  return { ...plan, affected: holders, staff: types.some((type) => STAFF_TYPES.includes(type)) ? holders : undefined };
}

function checkShape({ settings, roleId }: SetPermissionsRequest, holderIds: number[], forumIds: number[]): void {
  checkNotEmpty('holder_ids', holderIds);
  if (forumIds.length === 0) throw invalid('forum_ids must have at least one item; 0 is the global scope');
  const targets = holderIds.length * forumIds.length;
  if (targets > LIMITS.writeTargets) {
    throw invalid(`holder_ids times forum_ids is ${targets}; the limit is ${LIMITS.writeTargets}`);
  }
  if (settings.length === 0 && roleId === 0) throw invalid('give settings or role_id');
  if (settings.length > 0 && roleId !== 0) throw invalid('give settings or role_id, not both');
}

function flagOf({ catalog }: PlanContext, role: RoleName): Option {
  const flag = catalog.named(role.type);
  if (!flag?.isFlag) throw invalid(`role_id: role ${role.id} has the type ${quote(role.type)}, which no option has`);
  return flag;
}

function checkScopes(option: Option, subject: string, forumIds: readonly number[]): void {
  const wrong = forumIds.find((forumId) => !appliesIn(option, forumId));
  if (wrong === undefined) return;
  throw invalid(`forum_ids: ${subject} cannot be set ${wrong === GLOBAL_SCOPE ? 'globally' : 'in a forum'}`);
}
