import { LIMITS, checkLength } from '../../api/limits';
import type { DeletePermissionsRequest } from '../../api/messages';
import { invalid } from '../../support/errors';
import { quote } from '../../support/quote';
import { fromHolderKind } from '../settings';
import { type Plan, type PlanContext, typeOfRow } from './plan';
import { checkTargetsExist, holdersOf } from './targets';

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

  // A deleted holder or forum may be named while it still has rows, so that debris can be cleaned up.
  const stored = await board.readGrants({ kind, holderIds, forumIds });
  await checkTargetsExist(board, kind, holderIds, new Set(stored.map((row) => row.holderId)));
  await checkTargetsExist(board, 'forum', forumIds, new Set(stored.map((row) => row.forumId)));

  const remove = stored.filter((row) => optionType === '' || typeOfRow(context, row) === optionType);
  const affected = holdersOf(kind, [...holderIds, ...remove.map((row) => row.holderId)]);
  return { grants: { kind, remove, insert: [] }, affected };
}
