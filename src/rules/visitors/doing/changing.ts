import { AWAITING_APPROVAL, type Rows, VISIBILITY } from '../content';
import { judgeInForumOf } from '../viewing/forum-of-topic';
import { POST } from '../viewing/pages';
import { type Asked, type Denial, type Verdict, denied, rule, unless } from '../viewing/verdict';
import type { Viewer } from '../viewing/viewer';
import { LOCKS, isClosed } from './locks';
import { isQueued } from './posting';

/** What lets someone change anyone's post, what lets them change their own, and the setting that says how long. */
const CHANGES = {
  edit: { anyones: 'm_edit', own: 'f_edit', limit: 'editMinutes' },
  delete: { anyones: 'm_delete', own: 'f_delete', limit: 'deleteMinutes' },
  softDelete: { anyones: 'm_softdelete', own: 'f_softdelete', limit: 'deleteMinutes' },
} as const;

const NEEDS = [
  ...POST,
  ...LOCKS,
  'topic.topic_last_post_id',
  'post.forum_id',
  'post.locks',
  'post.post_time',
  'post.post_edit_locked',
  'user.user_id',
] as const;

type Change = keyof typeof CHANGES;

export const changing = (change: Change) => rule(NEEDS, (viewer, rows, asked) => judge(change, viewer, rows, asked));

function judge(change: Change, viewer: Viewer, rows: Rows<(typeof NEEDS)[number]>, { id, now }: Asked): Verdict {
  const { settings, shape } = viewer.site;
  const { topic, post, user } = rows;
  const refusal = viewer.isNoMember() ?? unless(change !== 'softDelete' || shape !== '3.0', 'REASON_FEATURE_DISABLED');
  if (refusal) return refusal;
  if (!topic || !post) return denied('REASON_NOT_FOUND');

  const { anyones, own, limit } = CHANGES[change];
  const cannotAsAuthor = (forumId: number): Denial | undefined =>
    unless(post.poster_id === viewer.id, 'REASON_NOT_AUTHOR') ??
    viewer.lacks(own, forumId) ??
    unless(!post.post_edit_locked, 'REASON_POST_LOCKED') ??
    unless(settings[limit] === 0 || post.post_time > now - 60 * settings[limit], 'REASON_TOO_LATE') ??
    unless(change === 'edit' || id === topic.topic_last_post_id, 'REASON_NOT_LAST_POST');

  const awaitsApproval = AWAITING_APPROVAL.includes(post.post_visibility);
  const isDeleted = !awaitsApproval && post.post_visibility !== VISIBILITY.approved;
  const place = settings.trustsForumOfPost ? { ...topic, forum_id: post.forum_id, locks: post.locks } : topic;
  return judgeInForumOf(viewer, place, (forum) => {
    const denial =
      viewer.cannotRead(forum) ??
      viewer.cannotSeePost(post, forum.id) ??
      unless(user !== undefined, 'REASON_UNKNOWN_POSTER') ??
      unless(change !== 'softDelete' || !isDeleted, 'REASON_SOFT_DELETED') ??
      (viewer.holds(anyones, forum.id) ? undefined : cannotAsAuthor(forum.id)) ??
      (viewer.holds('m_edit', forum.id) ? undefined : isClosed(place, forum.id));
    const staysQueued = awaitsApproval && !settings.editsLeaveQueue;
    return denial ?? { needsApproval: change === 'edit' && (staysQueued || isQueued(viewer, forum.id)) };
  });
}
