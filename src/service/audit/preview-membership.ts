import { checkUserId } from '../../api/limits';
import type { PreviewMembershipRequest, PreviewMembershipResponse } from '../../api/messages';
import { invalid } from '../../support/errors';
import type { Call, Sources } from '../handlers';
import { effectOfChange } from './effect';
import { checkGroups } from './known';
import { withSteadyRules } from './steady-rules';

export async function previewMembership(
  sources: Sources,
  membership: PreviewMembershipRequest,
  call: Call,
): Promise<PreviewMembershipResponse> {
  const { userId, groupId } = membership;
  checkUserId(userId);
  const [user] = await sources.board.findUsers([userId], []);
  if (!user) throw invalid(`user_id: there is no user ${userId}`);

  return withSteadyRules(sources, async ({ rows, rules }) => {
    checkGroups(rules, 'group_id', [groupId]);
    return { effect: await effectOfChange(sources, rows, { optionsAfter: rows.options, membership }, call, {}) };
  });
}
