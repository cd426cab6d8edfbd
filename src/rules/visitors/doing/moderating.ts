import { AWAITING_APPROVAL, type Row, STATUS } from '../content';
import type { ForumRow } from '../rows';
import { judgeInForumOf } from '../viewing/forum-of-topic';
import { POST, TOPIC, cannotOpenPost, cannotOpenTopic } from '../viewing/pages';
import { type Denial, type Verdict, denied, rule, unless } from '../viewing/verdict';
import type { Viewer } from '../viewing/viewer';
import { SHOWN_POST, onShownPost } from './shown-post';

type Topic = Row<'forum_id' | 'topic_type' | 'topic_visibility' | 'topic_poster'>;

/** Any of these puts a forum into the list of places that a topic can be moved to. */
const LISTING_OPTIONS = ['f_list', 'a_forum', 'a_forumadd', 'a_forumdel'];

/** For what only members do to a topic. */
function asMember<Found extends Topic>(
  viewer: Viewer,
  topic: Found | undefined,
  judgeIn: (topic: Found, forum: ForumRow) => Verdict,
): Verdict {
  if (!topic) return viewer.isNoMember() ?? denied('REASON_NOT_FOUND');
  return viewer.isNoMember() ?? judgeInForumOf(viewer, topic, (forum) => judgeIn(topic, forum));
}

/** A moderator needs no password. To anyone else it hides the topic. */
function cannotModerate(viewer: Viewer, topic: Topic, forum: ForumRow, option: string): Denial | undefined {
  const missing = viewer.lacks(option, forum.id);
  return (
    viewer.lacks('f_read', forum.id) ??
    (missing && viewer.isLockedOutOf(forum)) ??
    viewer.cannotSeeTopic(topic, forum.id) ??
    missing
  );
}

export const report = rule([...SHOWN_POST, 'post.post_reported'], (viewer, rows) =>
  onShownPost(
    viewer,
    rows,
    ({ post }, forum) =>
      viewer.lacks('f_list', forum.id) ??
      viewer.lacks('f_report', forum.id) ??
      unless(!post.post_reported, 'REASON_ALREADY_REPORTED'),
  ),
);

export const lock = rule([...TOPIC, 'topic.topic_status', 'topic.posters'], (viewer, rows) =>
  asMember(viewer, rows.topic, (topic, forum) => {
    const asModerator = cannotModerate(viewer, topic, forum, 'm_lock');
    const locksOwn = topic.topic_poster === viewer.id && viewer.holds('f_user_lock', forum.id);
    return (
      (asModerator && locksOwn ? cannotOpenTopic(viewer, topic, forum) : asModerator) ??
      unless(topic.topic_status !== STATUS.locked, 'REASON_TOPIC_LOCKED') ??
      unless(topic.topic_status === STATUS.open, 'REASON_SHADOW_TOPIC')
    );
  }),
);

export const unlock = rule([...TOPIC, 'topic.topic_status'], (viewer, rows) =>
  asMember(
    viewer,
    rows.topic,
    (topic, forum) =>
      cannotModerate(viewer, topic, forum, 'm_lock') ??
      unless(topic.topic_status === STATUS.locked, 'REASON_NOT_LOCKED'),
  ),
);

export const move = rule([...TOPIC, 'topic.topic_status'], (viewer, rows, { toForumId }) =>
  asMember(
    viewer,
    rows.topic,
    (topic, forum) =>
      cannotModerate(viewer, topic, forum, 'm_move') ??
      unless(topic.topic_status !== STATUS.shadow, 'REASON_SHADOW_TOPIC') ??
      cannotMoveTo(viewer, viewer.site.forums.get(toForumId), topic.forum_id),
  ),
);

function cannotMoveTo(viewer: Viewer, forum: ForumRow | undefined, fromId: number): Denial | undefined {
  if (!forum || !viewer.holdsAny(LISTING_OPTIONS, forum.id)) return denied('REASON_DESTINATION_NOT_FOUND');
  if (forum.type !== 'forum' || forum.id === fromId) return denied('REASON_DESTINATION_UNFIT');
  const missing =
    viewer.lacks('f_post', forum.id) ??
    (viewer.holds('m_approve', forum.id) ? undefined : viewer.lacks('f_noapprove', forum.id));
  return missing && { ...missing, reason: 'REASON_DESTINATION_FORBIDDEN' };
}

export const approve = rule([...POST, 'user.user_id'], (viewer, { topic, post, user }) => {
  if (!topic || !post) return viewer.isNoMember() ?? denied('REASON_NOT_FOUND');
  return asMember(
    viewer,
    topic,
    (_, forum) =>
      (viewer.holds('m_approve', forum.id) ? undefined : cannotOpenPost(viewer, { topic, post }, forum)) ??
      cannotModerate(viewer, topic, forum, 'm_approve') ??
      unless(user !== undefined, 'REASON_UNKNOWN_POSTER') ??
      unless(AWAITING_APPROVAL.includes(post.post_visibility), 'REASON_NOT_AWAITING_APPROVAL'),
  );
});
