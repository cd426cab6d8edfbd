import { ascendingIds } from '../../../support/collections/ids';
import { LIMITS, checkLength } from '../../../api/limits';
import type { DeletePermissionsRequest } from '../../../api/messages';
import { invalid } from '../../../support/errors';
import { quote } from '../../../support/quote';
import { fromHolderKind } from '../../inspect/settings';
import type { Plan, PlanContext } from './plan';
import { planEdit } from './rewrite-grants';
import { findMissing, refuseMissing } from './targets';

export async function planDeletePermissions(request: DeletePermissionsRequest, context: PlanContext): Promise<Plan> {
  const { holderIds, forumIds, optionType } = request;
  const { board, catalog } = context;
  const kind = fromHolderKind(request.holderKind);
  checkLength('holder_ids', holderIds, LIMITS.writeTargets);
  checkLength('forum_ids', forumIds, LIMITS.writeTargets);
  if (holderIds.length === 0 && forumIds.length === 0) throw invalid('give holder_ids, forum_ids or both');
  if (optionType !== '' && !catalog.options.some((option) => option.type === optionType)) {
    throw invalid(`option_type: no option has the type ${quote(optionType)}; a type looks like "m_"`);
  }

  const stored = await board.readGrants({ kind, holderIds, forumIds });
  const { grants, grantTypes, warnings } =
    optionType === ''
      ? { grants: { kind, remove: stored, insert: [] }, grantTypes: 'all' as const, warnings: [] }
      : await planEdit(context, kind, { clear: optionType }, stored, stored);

  // A deleted holder or forum may be named while it still has rows, so that debris can be cleaned up. Afterwards
  // it looks like a typing error, but a repeat has nothing left to delete, and then no harm can come of it.
  const missing = await findMissing(board, { kind, holderIds, forumIds }, stored);
  if (grants.remove.length > 0) refuseMissing(missing);

  const ids = ascendingIds([...holderIds, ...grants.remove.map((row) => row.holderId)]);
  return { grants, grantTypes, affected: { kind, ids }, warnings: [...warnings, ...missing] };
}
