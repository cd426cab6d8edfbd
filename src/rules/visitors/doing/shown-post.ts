import type { Rows } from '../content';
import type { ForumRow } from '../rows';
import { judgeInForumOf } from '../viewing/forum-of-topic';
import { POST, cannotOpenPost } from '../viewing/pages';
import { type Verdict, denied, unless } from '../viewing/verdict';
import type { Viewer } from '../viewing/viewer';

export const SHOWN_POST = [...POST, 'user.user_id'] as const;

type Shown = Rows<(typeof SHOWN_POST)[number]>;

/** For the buttons that guests get too: the post must be shown, and its author must exist. */
export function onShownPost<Topic extends NonNullable<Shown['topic']>, Post extends NonNullable<Shown['post']>>(
  viewer: Viewer,
  { topic, post, user }: { topic: Topic | undefined; post: Post | undefined; user: Shown['user'] },
  judgeIn: (found: { topic: Topic; post: Post }, forum: ForumRow) => Verdict,
): Verdict {
  if (viewer.isBot) return denied('REASON_BOT');
  if (!topic || !post) return denied('REASON_NOT_FOUND');
  return judgeInForumOf(
    viewer,
    topic,
    (forum) =>
      cannotOpenPost(viewer, { topic, post }, forum) ??
      unless(user !== undefined, 'REASON_UNKNOWN_POSTER') ??
      judgeIn({ topic, post }, forum),
  );
}
