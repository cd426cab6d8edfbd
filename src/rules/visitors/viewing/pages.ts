import { ANYONE, type Row } from '../content';
import type { ForumRow } from '../rows';
import { judgeInForumOf } from './forum-of-topic';
import { type Denial, denied, rule, unless } from './verdict';
import type { Viewer } from './viewer';

/** What says where a topic or a post is, and who sees it. */
export const TOPIC = ['topic.forum_id', 'topic.topic_type', 'topic.topic_visibility', 'topic.topic_poster'] as const;
export const POST = [...TOPIC, 'post.post_visibility', 'post.poster_id'] as const;

type Topic = Row<'topic_visibility' | 'topic_poster'>;

export function cannotOpenTopic(viewer: Viewer, topic: Topic & Row<'posters'>, forum: ForumRow): Denial | undefined {
  const seesPostOf = (posterId: number): boolean =>
    posterId === ANYONE || viewer.seesUnapprovedOf(posterId) || viewer.holds('m_approve', forum.id);
  return (
    viewer.cannotRead(forum) ??
    viewer.cannotSeeTopic(topic, forum.id) ??
    unless(topic.posters.some(seesPostOf), 'REASON_NO_VISIBLE_POST')
  );
}

export function cannotOpenPost(
  viewer: Viewer,
  { topic, post }: { topic: Topic; post: Row<'post_visibility' | 'poster_id'> },
  forum: ForumRow,
): Denial | undefined {
  return viewer.cannotRead(forum) ?? viewer.cannotSeeTopic(topic, forum.id) ?? viewer.cannotSeePost(post, forum.id);
}

export const viewForum = rule([], (viewer, _rows, { id }) => {
  const forum = viewer.site.forums.get(id);
  if (!forum) return denied('REASON_NOT_FOUND');
  if (forum.type === 'link') return viewer.cannotRead(forum);
  const seesInside = viewer.holdsAny(['f_read', 'f_list_topics'], forum.id);
  return (seesInside ? undefined : viewer.lacks('f_list', forum.id)) ?? viewer.isLockedOutOf(forum);
});

export const viewTopic = rule([...TOPIC, 'topic.posters'], (viewer, { topic }) => {
  if (!topic) return denied('REASON_NOT_FOUND');
  return judgeInForumOf(viewer, topic, (forum) => cannotOpenTopic(viewer, topic, forum));
});

export const viewPost = rule(POST, (viewer, { topic, post }) => {
  if (!topic || !post) return denied('REASON_NOT_FOUND');
  return judgeInForumOf(viewer, topic, (forum) => cannotOpenPost(viewer, { topic, post }, forum));
});
