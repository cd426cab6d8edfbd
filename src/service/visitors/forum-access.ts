import { checkUserId } from '../../api/limits';
import type { GetForumAccessRequest, GetForumAccessResponse } from '../../api/messages';
import { FORUM_ACCESS } from '../../rules/visitors/listing/forum-access';
import { toActionResult } from '../../rules/visitors/viewing/verdict';
import type { Judge } from './judge';
import type { VisitorRows } from './visitor-rows';

export async function getForumAccess(
  judge: Judge,
  rows: VisitorRows,
  { userId }: GetForumAccessRequest,
): Promise<GetForumAccessResponse> {
  checkUserId(userId);
  const forumIds = [...(await rows.site()).value.forums.keys()];
  const targets = forumIds.flatMap((id) => FORUM_ACCESS.map((kind) => ({ kind, id })));
  const results = (await judge.forViewer(userId, targets)).verdicts.map(toActionResult);
  const forums = forumIds.map((forumId, i) => {
    const [see, read, post, reply] = results.slice(i * FORUM_ACCESS.length, (i + 1) * FORUM_ACCESS.length);
    return { forumId, see, read, post, reply };
  });
  return { forums };
}
