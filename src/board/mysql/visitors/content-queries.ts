import { compileExtensions } from '../../../rules/visitors/viewing/extensions';
import type {
  AttachmentRow,
  ContentRows,
  PostRow,
  PostSummary,
  TargetRows,
  TopicRow,
  Visibility,
} from '../../../rules/visitors/rows';
import type { ContentIds, ContentTable, TargetIds } from '../../sources/visitor-source';
import type { Querier } from '../connection/query-runner';
import { numberList } from '../queries/sql';
import { type Part, type RowOf, idsIn, readParts } from './parts';
import { type Schema, visibilityColumn } from './schema';

const APPROVED = 1;
/** New, and edited since it was approved. */
const UNAPPROVED = [0, 3];
const GLOBAL_ANNOUNCEMENT = 3;
export const LOCKED = 1;
const HAS_APPROVED = 'approved';

/** FROM clauses that call a topic `t`, a post `p` and an attachment `a`. */
interface Clauses {
  readonly topics?: readonly string[];
  /** The topics whose posts are summed up. */
  readonly postSummaries?: readonly string[];
  readonly posts?: readonly string[];
  readonly attachments?: readonly string[];
}

function contentParts({ shape, tables }: Schema, clauses: Clauses) {
  const postVisibility = `p.${visibilityColumn(shape, 'post')}`;
  const postsOfTopic = `${tables.posts} p WHERE p.topic_id = t.topic_id`;
  const attachments = clauses.attachments ?? [];
  return {
    topics: {
      numbers: {
        id: 't.topic_id',
        forumId: 't.forum_id',
        posterId: 't.topic_poster',
        visibility: `t.${visibilityColumn(shape, 'topic')}`,
        type: 't.topic_type',
      },
      texts: {},
      from: clauses.topics ?? [],
    },
    postSummaries: {
      numbers: { id: 't.topic_id' },
      // Mostly the first post settles it. "+ 0" keeps the server off the index of all approved posts.
      texts: {
        posters: `IF(EXISTS(SELECT 1 FROM ${postsOfTopic} AND ${postVisibility} + 0 = ${APPROVED}), '${HAS_APPROVED}',
          (SELECT GROUP_CONCAT(DISTINCT IF(${postVisibility} IN (${numberList(UNAPPROVED)}), p.poster_id, 0))
           FROM ${postsOfTopic}))`,
      },
      from: clauses.postSummaries ?? [],
    },
    posts: {
      numbers: {
        id: 'p.post_id',
        topicId: 'p.topic_id',
        forumId: 'p.forum_id',
        posterId: 'p.poster_id',
        visibility: postVisibility,
      },
      texts: {},
      from: clauses.posts ?? [],
    },
    attachments: {
      numbers: {
        id: 'a.attach_id',
        topicId: 'a.topic_id',
        postId: 'a.post_msg_id',
        posterId: 'a.poster_id',
        inMessage: 'a.in_message',
        isOrphan: 'a.is_orphan',
      },
      texts: {
        extension: 'a.extension',
        readerIds: `IF(a.in_message = 0, NULL, (SELECT GROUP_CONCAT(m.user_id, ',', m.author_id)
          FROM ${tables.privmsgs_to} m WHERE m.msg_id = a.post_msg_id))`,
      },
      from: attachments,
    },
    extensions: {
      numbers: { id: 'e.extension_id', inPosts: 'g.allow_group', inMessages: 'g.allow_in_pm' },
      texts: { extension: 'e.extension', allowedForums: 'g.allowed_forums' },
      from: attachments.length > 0 ? [`${tables.extensions} e JOIN ${tables.extension_groups} g USING (group_id)`] : [],
    },
  };
}

type RowsOf<Parts extends Record<string, Part>> = { [Name in keyof Parts]: RowOf<Parts[Name]>[] };
type Row<Name extends keyof ReturnType<typeof contentParts>> = RowOf<ReturnType<typeof contentParts>[Name]>;

export function toVisibility(stored: number): Visibility {
  if (stored === APPROVED) return 'approved';
  return UNAPPROVED.includes(stored) ? 'unapproved' : 'deleted';
}

function toTopic({ forumId, posterId, visibility, type }: Row<'topics'>): TopicRow {
  return { forumId, posterId, visibility: toVisibility(visibility), isGlobal: type === GLOBAL_ANNOUNCEMENT };
}

function toSummary({ posters }: Row<'postSummaries'>): PostSummary {
  const hasApproved = posters === HAS_APPROVED;
  return { hasApproved, unapprovedPosterIds: hasApproved ? [] : idsIn(posters) };
}

function toPost({ topicId, forumId, posterId, visibility }: Row<'posts'>): PostRow {
  return { topicId, forumId, posterId, visibility: toVisibility(visibility) };
}

function toAttachment(row: Row<'attachments'>): AttachmentRow {
  const { topicId, postId, posterId, extension } = row;
  const [inMessage, isOrphan] = [row.inMessage !== 0, row.isOrphan !== 0];
  return { topicId, postId, posterId, extension, inMessage, isOrphan, readerIds: idsIn(row.readerIds) };
}

function byId<From extends { id: number }, To>(rows: readonly From[], convert: (row: From) => To): Map<number, To> {
  return new Map(rows.map((row) => [row.id, convert(row)]));
}

async function readClauses(querier: Querier, schema: Schema, clauses: Clauses): Promise<ContentRows> {
  return toContentRows(await readParts(querier, contentParts(schema, clauses)));
}

export function toContentRows(rows: RowsOf<ReturnType<typeof contentParts>>): ContentRows {
  const withPosts = rows.postSummaries.filter((row) => row.posters !== '');
  const extensions = rows.extensions
    .sort((a, b) => a.id - b.id)
    .map((row) => ({ ...row, inPosts: row.inPosts !== 0, inMessages: row.inMessages !== 0 }));
  return {
    topics: byId(rows.topics, toTopic),
    postSummaries: byId(withPosts, toSummary),
    posts: byId(rows.posts, toPost),
    attachments: byId(rows.attachments, toAttachment),
    extensions: compileExtensions(extensions),
  };
}

/** One statement, whatever the mix of items, that reaches every row by its key. */
export function readContent(querier: Querier, schema: Schema, ids: ContentIds): Promise<ContentRows> {
  const [t, p, a] = [`${schema.tables.topics} t`, `${schema.tables.posts} p`, `${schema.tables.attachments} a`];
  const where = (column: string, asked: readonly number[]) => (from: string) =>
    asked.length > 0 ? [`${from} WHERE ${column} IN (${numberList(asked)})`] : [];
  const ofTopics = where('t.topic_id', ids.topicIds);
  const ofPosts = where('p.post_id', ids.postIds);
  const ofAttachments = where('a.attach_id', ids.attachmentIds);
  return readClauses(querier, schema, {
    topics: [
      ...ofTopics(t),
      ...ofPosts(`${p} STRAIGHT_JOIN ${t} ON t.topic_id = p.topic_id`),
      ...ofAttachments(`${a} STRAIGHT_JOIN ${t} ON t.topic_id = a.topic_id`),
    ],
    postSummaries: ofTopics(t),
    posts: [...ofPosts(p), ...ofAttachments(`${a} STRAIGHT_JOIN ${p} ON p.post_id = a.post_msg_id`)],
    attachments: ofAttachments(a),
  });
}

/** Every statement names all the columns, so that a board that lacks one fails whatever is asked. */
function targetParts(schema: Schema, ids: TargetIds) {
  const { tables } = schema;
  const [t, p] = [`${tables.topics} t`, `${tables.posts} p`];
  const isAskedPost = `p.post_id IN (${numberList(ids.postIds)})`;
  const { topics, posts } = contentParts(schema, {
    topics: [
      `${t} WHERE t.topic_id IN (${numberList(ids.topicIds)})`,
      `${p} STRAIGHT_JOIN ${t} ON t.topic_id = p.topic_id WHERE ${isAskedPost}`,
    ],
    posts: [`${p} LEFT JOIN ${tables.users} u ON u.user_id = p.poster_id WHERE ${isAskedPost}`],
  });
  const ofTopic = { status: 't.topic_status', lastPostId: 't.topic_last_post_id' };
  const ofPost = { time: 'p.post_time', isLocked: 'p.post_edit_locked', posterExists: 'u.user_id IS NOT NULL' };
  return {
    lockedForums: { numbers: { id: 'forum_id' }, texts: {}, from: [`${tables.forums} WHERE forum_status = ${LOCKED}`] },
    topics: { ...topics, numbers: { ...topics.numbers, ...ofTopic } },
    posts: { ...posts, numbers: { ...posts.numbers, ...ofPost } },
  };
}

/** One statement, whatever the mix of actions. */
export async function readTargets(querier: Querier, schema: Schema, ids: TargetIds): Promise<TargetRows> {
  return toTargetRows(await readParts(querier, targetParts(schema, ids)));
}

export function toTargetRows(rows: RowsOf<ReturnType<typeof targetParts>>): TargetRows {
  return {
    lockedForumIds: new Set(rows.lockedForums.map((forum) => forum.id)),
    topics: byId(rows.topics, (row) =>
      Object.assign(toTopic(row), { isLocked: row.status === LOCKED, lastPostId: row.lastPostId }),
    ),
    posts: byId(rows.posts, (row) =>
      Object.assign(toPost(row), {
        postedAt: row.time,
        isLocked: row.isLocked !== 0,
        posterExists: row.posterExists !== 0,
      }),
    ),
  };
}

const PAGED = { topics: ['t', 'topic_id'], posts: ['p', 'post_id'], attachments: ['a', 'attach_id'] } as const;
export const ROWS_PER_PAGE = 5000;

/** The next rows of one table, for an export. */
export function readContentPage(
  querier: Querier,
  schema: Schema,
  table: ContentTable,
  afterId: number,
): Promise<ContentRows> {
  const [alias, id] = PAGED[table];
  const name = schema.tables[table];
  const page = `SELECT ${id} FROM ${name} WHERE ${id} > ${numberList([afterId])} ORDER BY ${id} LIMIT ${ROWS_PER_PAGE}`;
  return readClauses(querier, schema, { [table]: [`(${page}) page JOIN ${name} ${alias} USING (${id})`] });
}
