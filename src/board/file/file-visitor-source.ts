import { groupBy } from '../../support/collections/group-by';
import { ascendingIds } from '../../support/collections/ids';
import { MissingData } from '../../support/errors';
import {
  type Account,
  type AttachmentRow,
  type ContentRows,
  type Entry,
  GUEST_ID,
  type PostSummary,
  type SessionRow,
  type SiteRows,
  type TargetPost,
  type TargetRows,
  type TargetTopic,
  type UserType,
} from '../../rules/visitors/rows';
import type { CredentialRows, VisitorSource } from '../sources/visitor-source';
import { type BoardFile, FORMAT_VERSION, FileProblem, type FileUser, type FileVisitors, checkUnique } from './format';

const NO_TARGETS =
  'this board file is of version 2, which says nothing of locks and times; export the board again with --content';

/** The visitors and content of a board file. It has no "remember me" keys. */
export class FileVisitorSource implements VisitorSource {
  private readonly users: ReadonlyMap<number, FileUser>;
  private readonly site: SiteRows;
  private readonly sessions: ReadonlyMap<string, SessionRow>;
  private readonly content: ContentRows & TargetRows;
  private readonly knowsLocks: boolean;

  constructor(file: BoardFile, visitors: FileVisitors) {
    checkRecords(file, visitors);
    this.users = new Map(file.users.map((user) => [user.id, user]));
    const guest = this.users.get(GUEST_ID);
    const bots = visitors.bots.map(({ user }, i) => this.accountAt('bots', i, user));
    this.site = { ...toSiteRows(file, visitors), accounts: guest ? [toAccount(guest), ...bots] : bots };
    this.sessions = new Map(
      visitors.sessions.map(({ id, user, lastActive = Infinity, remembered = false, unlocked, ...origin }, i) => {
        const account = this.accountAt('sessions', i, user);
        return [id, { account, lastActive, remembered, unlockedForumIds: unlocked, ...origin }];
      }),
    );
    this.content = toContentRows(file, visitors);
    this.knowsLocks = file.version >= FORMAT_VERSION.actions;
  }

  readSite(): Promise<SiteRows> {
    return Promise.resolve(this.site);
  }

  readCredentials(): Promise<CredentialRows> {
    return Promise.resolve({ sessions: this.sessions, keys: [] });
  }

  readUserTypes(userIds: readonly number[]): Promise<ReadonlyMap<number, UserType>> {
    const users = userIds.flatMap((id) => this.users.get(id) ?? []);
    return Promise.resolve(new Map(users.map((user) => [user.id, typeOf(user)])));
  }

  readContent(): Promise<ContentRows> {
    return Promise.resolve(this.content);
  }

  readTargets(): Promise<TargetRows> {
    return this.knowsLocks ? Promise.resolve(this.content) : Promise.reject(new MissingData(NO_TARGETS));
  }

  private accountAt(list: string, index: number, userId: number): Account {
    const user = this.users.get(userId);
    if (!user) throw new FileProblem(['visitors', list, index, 'user'], `there is no user ${userId}`);
    return toAccount(user);
  }
}

function checkRecords({ users }: BoardFile, visitors: FileVisitors): void {
  for (const list of ['sessions', 'topics', 'posts', 'attachments'] as const) {
    const ids = visitors[list].map((record) => record.id);
    checkUnique(ids, ['visitors', list], 'id');
  }
  const extensions = visitors.extensions.map((extension) => extension.name);
  checkUnique(extensions, ['visitors', 'extensions'], 'name');
  const emptyBan = visitors.bans.findIndex((ban) => ban.user === undefined && ban.ip === '');
  if (emptyBan >= 0) throw new FileProblem(['visitors', 'bans', emptyBan], 'a ban needs a user or an ip');
  const typedFounder = users.findIndex((user) => user.founder && user.type);
  if (typedFounder >= 0) throw new FileProblem(['users', typedFounder, 'type'], 'a founder has no other type');
}

function typeOf({ founder, type }: FileUser): UserType {
  return founder ? 'founder' : (type ?? 'normal');
}

function toAccount(user: FileUser): Account {
  const groupIds = (user.groups ?? []).flatMap((group) => {
    if (typeof group === 'number') return group;
    return group.pending ? [] : group.id;
  });
  return { id: user.id, type: typeOf(user), name: user.name, groupIds: ascendingIds(groupIds) };
}

function toSiteRows(file: BoardFile, { shape, config, bans, bots }: FileVisitors): Omit<SiteRows, 'accounts'> {
  return {
    shape,
    config: new Map(Object.entries(config).map(([name, value]) => [name, String(value)])),
    bans: bans.map(({ user = 0, ip, end = 0, exclude = false }) => ({ userId: user, ip, end, exclude })),
    bots: bots.map(({ user, agent, ips }) => ({ userId: user, agent, ips })),
    groupNames: new Map(file.groups.map(({ id, name }) => [id, name])),
    forums: file.forums.map(({ id, type, password = false }) => ({ id, type: type ?? 'forum', hasPassword: password })),
  };
}

function toEntry({ forum, poster, visibility }: FileVisitors['topics' | 'posts'][number]): Entry {
  return { forumId: forum, posterId: poster, visibility };
}

function toTopic(record: FileVisitors['topics'][number]): TargetTopic {
  const { global = false, locked = false, lastPost = 0 } = record;
  return { ...toEntry(record), isGlobal: global, isLocked: locked, lastPostId: lastPost };
}

function toPost(record: FileVisitors['posts'][number], posterExists: boolean): TargetPost {
  const { topic, time = 0, editLocked = false } = record;
  return { ...toEntry(record), topicId: topic, postedAt: time, isLocked: editLocked, posterExists };
}

function toSummary(posts: FileVisitors['posts']): PostSummary {
  return {
    hasApproved: posts.some((post) => post.visibility === 'approved'),
    unapprovedPosterIds: posts.filter((post) => post.visibility === 'unapproved').map((post) => post.poster),
  };
}

function toAttachment(record: FileVisitors['attachments'][number]): AttachmentRow {
  const { extension, poster, topic = 0, post = 0, orphan = false, inMessage = false, readers } = record;
  return { extension, posterId: poster, topicId: topic, postId: post, isOrphan: orphan, inMessage, readerIds: readers };
}

// A topic or a forum may be missing, as on a real board: what belongs to it is then not found.
function toContentRows(
  file: BoardFile,
  { topics, posts, attachments, extensions }: FileVisitors,
): ContentRows & TargetRows {
  const userIds = new Set(file.users.map((user) => user.id));
  const postsByTopic = [...groupBy(posts, (post) => post.topic)];
  return {
    lockedForumIds: new Set(file.forums.filter((forum) => forum.locked).map((forum) => forum.id)),
    topics: new Map(topics.map((topic) => [topic.id, toTopic(topic)])),
    postSummaries: new Map(postsByTopic.map(([topicId, its]) => [topicId, toSummary(its)])),
    posts: new Map(posts.map((post) => [post.id, toPost(post, userIds.has(post.poster))])),
    attachments: new Map(attachments.map((attachment) => [attachment.id, toAttachment(attachment)])),
    extensions: new Map(
      extensions.map(({ name, inPosts = false, inMessages = false, forums }) => [
        name,
        { inPosts, inMessages, forumIds: forums },
      ]),
    ),
  };
}
