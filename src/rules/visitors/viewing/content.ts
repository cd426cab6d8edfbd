import type { Item } from '../../../api/gen/phpbb/acl/v1/visitor';
import { judgeAttachment } from './attachment';
import type { ContentRows, ForumRow, PostSummary, TopicRow } from '../rows';
import { judgeInForumOf } from './forum-of-topic';
import { type Denial, denied } from './verdict';
import type { Viewer } from './viewer';

/** Why phpBB would not show an item to a viewer, if it would not. */
export function judgeItem(viewer: Viewer, { kind, id }: Item, rows: ContentRows): Denial | undefined {
  switch (kind) {
    case 'ITEM_KIND_FORUM':
      return judgeForum(viewer, viewer.site.forums.get(id));
    case 'ITEM_KIND_TOPIC':
      return judgeInTopic(viewer, rows.topics.get(id), (forumId) =>
        lacksVisiblePost(viewer, rows.postSummaries.get(id), forumId),
      );
    case 'ITEM_KIND_POST': {
      const post = rows.posts.get(id);
      if (!post) return denied('REASON_NOT_FOUND');
      return judgeInTopic(viewer, rows.topics.get(post.topicId), (forumId) => viewer.cannotSee(post, forumId));
    }
    case 'ITEM_KIND_ATTACHMENT':
      return judgeAttachment(viewer, rows.attachments.get(id), rows);
    default:
      return denied('REASON_NOT_FOUND');
  }
}

function judgeForum(viewer: Viewer, forum: ForumRow | undefined): Denial | undefined {
  if (!forum) return denied('REASON_NOT_FOUND');
  if (forum.type === 'link') return viewer.cannotRead(forum);
  const seesInside = viewer.holds('f_read', forum.id) || viewer.holds('f_list_topics', forum.id);
  return (seesInside ? undefined : viewer.lacks('f_list', forum.id)) ?? viewer.isLockedOutOf(forum);
}

/** Whether the topic's page opens, and then whether `judgeOnPage` finds on it what was asked for. */
function judgeInTopic(
  viewer: Viewer,
  topic: TopicRow | undefined,
  judgeOnPage: (forumId: number) => Denial | undefined,
): Denial | undefined {
  if (!topic) return denied('REASON_NOT_FOUND');
  const judgeIn = (forum: ForumRow): Denial | undefined =>
    viewer.cannotRead(forum) ?? viewer.cannotSee(topic, forum.id) ?? judgeOnPage(forum.id);
  return judgeInForumOf(viewer.site, topic, judgeIn);
}

function lacksVisiblePost(viewer: Viewer, posts: PostSummary | undefined, forumId: number): Denial | undefined {
  const seesOne =
    posts !== undefined &&
    (posts.hasApproved ||
      viewer.holds('m_approve', forumId) ||
      (viewer.seesUnapprovedOf(viewer.id) && posts.unapprovedPosterIds.includes(viewer.id)));
  return seesOne ? undefined : denied('REASON_NO_VISIBLE_POST');
}
