import type { ContentRows, PostSummary, Shape, TargetRows } from '../../rules/visitors/rows';
import { chunksOf } from '../../support/collections/chunks';
import { ascendingIds } from '../../support/collections/ids';
import { LOCKED, ROWS_PER_PAGE, toContentRows, toTargetRows, toVisibility } from '../mysql/visitors/content-queries';
import { visibilityColumn } from '../mysql/visitors/schema';
import type { ContentIds, ContentTable, TargetIds } from '../sources/visitor-source';
import type { BoardTables } from './board-tables';

const NOTHING = { topics: [], postSummaries: [], posts: [], attachments: [], extensions: [] };

/** Finds the rows that the statements of content-queries.ts would, under the same names. */
export class DumpContent {
  constructor(
    private readonly tables: BoardTables,
    private readonly shape: Shape,
  ) {}

  read({ topicIds, postIds, attachmentIds }: ContentIds): ContentRows {
    const attachments = this.attachments(attachmentIds);
    const posts = this.posts([...postIds, ...attachments.map((attachment) => attachment.postId)]);
    const topics = this.topics([...topicIds, ...[...posts, ...attachments].map((row) => row.topicId)]);
    const extensions = attachments.length > 0 ? this.extensions() : [];
    return {
      ...toContentRows({ ...NOTHING, topics, posts, attachments, extensions }),
      postSummaries: new Map(ascendingIds(topicIds).flatMap((id) => this.summaries(id))),
    };
  }

  readTargets({ topicIds, postIds }: TargetIds): TargetRows {
    const [forums, users] = [this.tables.get('forums'), this.tables.get('users')];
    const posts = this.posts(postIds);
    return toTargetRows({
      lockedForums: forums.where('forum_status', LOCKED).map((row) => ({ id: row.forum_id })),
      topics: this.topics([...topicIds, ...posts.map((post) => post.topicId)]),
      posts: posts.map((post) => ({ ...post, posterExists: users.where('user_id', post.posterId).length })),
    });
  }

  *pages(table: ContentTable): Generator<ContentRows> {
    const extensions = table === 'attachments' ? this.extensions() : [];
    for (const ids of [...chunksOf(this.idsOf(table), ROWS_PER_PAGE), []]) {
      yield toContentRows({ ...NOTHING, extensions, [table]: this[table](ids) });
    }
  }

  private idsOf(table: ContentTable): number[] {
    if (table === 'topics') return Array.from(this.tables.get(table).rows('topic_id'), (row) => row.topic_id);
    if (table === 'posts') return Array.from(this.tables.get(table).rows('post_id'), (row) => row.post_id);
    return Array.from(this.tables.get(table).rows('attach_id'), (row) => row.attach_id);
  }

  private topics(ids: readonly number[]) {
    const rows = ids.flatMap((id) => this.tables.get('topics').where('topic_id', id));
    return rows.map((row) => ({
      id: row.topic_id,
      forumId: row.forum_id,
      posterId: row.topic_poster,
      visibility: row[visibilityColumn(this.shape, 'topic')],
      type: row.topic_type,
      status: row.topic_status,
      lastPostId: row.topic_last_post_id,
    }));
  }

  private posts(ids: readonly number[], by: 'post_id' | 'topic_id' = 'post_id') {
    const rows = ids.flatMap((id) => this.tables.get('posts').where(by, id));
    return rows.map((row) => ({
      id: row.post_id,
      topicId: row.topic_id,
      forumId: row.forum_id,
      posterId: row.poster_id,
      visibility: row[visibilityColumn(this.shape, 'post')],
      time: row.post_time,
      isLocked: row.post_edit_locked,
    }));
  }

  /** None for a topic without posts. */
  private summaries(topicId: number): [number, PostSummary][] {
    const posts = this.posts([topicId], 'topic_id');
    const hasApproved = posts.some((post) => toVisibility(post.visibility) === 'approved');
    const unapproved = posts.filter((post) => toVisibility(post.visibility) === 'unapproved');
    return posts.length > 0
      ? [[topicId, { hasApproved, unapprovedPosterIds: unapproved.map((post) => post.posterId) }]]
      : [];
  }

  private attachments(ids: readonly number[]) {
    const rows = ids.flatMap((id) => this.tables.get('attachments').where('attach_id', id));
    return rows.map((row) => {
      const messages = row.in_message === 0 ? [] : this.tables.get('privmsgs_to').where('msg_id', row.post_msg_id);
      return {
        id: row.attach_id,
        topicId: row.topic_id,
        postId: row.post_msg_id,
        posterId: row.poster_id,
        inMessage: row.in_message,
        isOrphan: row.is_orphan,
        extension: row.extension,
        readerIds: messages.flatMap((message) => [message.user_id, message.author_id]).join(),
      };
    });
  }

  private extensions() {
    return this.tables.all('extensions').flatMap(({ extension_id: id, extension, group_id }) =>
      this.tables
        .get('extension_groups')
        .where('group_id', group_id)
        .map((group) => ({
          id,
          extension,
          inPosts: group.allow_group,
          inMessages: group.allow_in_pm,
          allowedForums: group.allowed_forums,
        })),
    );
  }
}
