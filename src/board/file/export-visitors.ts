import { ascendingIds } from '../../support/collections/ids';
import { MissingData, unavailable } from '../../support/errors';
import type {
  ContentRows,
  Entry,
  ForumRow,
  PostRow,
  SiteRows,
  TargetPost,
  TargetTopic,
  TopicRow,
} from '../../rules/visitors/rows';
import { ACTION_CONFIG_NAMES } from '../../rules/visitors/settings';
import type { ContentTable, ScannableVisitorSource } from '../sources/visitor-source';
import { type BoardFile, FORMAT_VERSION, type FileUser } from './format';
import { linesOf, unlessEmpty, unlessFalse, unlessZero } from './records';

const INDENT = '      ';

function entryFields({ forumId, posterId, visibility }: Entry) {
  return { forum: forumId, poster: posterId, visibility: visibility === 'approved' ? undefined : visibility };
}

/** With the fields of version 3, or without. */
interface Page extends ContentRows {
  readonly topics: ReadonlyMap<number, TopicRow & Partial<TargetTopic>>;
  readonly posts: ReadonlyMap<number, PostRow & Partial<TargetPost>>;
}

const RECORDS_OF: Record<ContentTable, (page: Page) => object[]> = {
  topics: ({ topics }) =>
    [...topics].map(([id, row]) => ({
      id,
      ...entryFields(row),
      global: unlessFalse(row.isGlobal),
      locked: unlessFalse(row.isLocked),
      lastPost: row.lastPostId,
    })),
  posts: ({ posts }) =>
    [...posts].map(([id, row]) => ({
      id,
      topic: row.topicId,
      ...entryFields(row),
      time: row.postedAt,
      editLocked: unlessFalse(row.isLocked),
    })),
  attachments: ({ attachments }) =>
    [...attachments].map(([id, row]) => ({
      id,
      extension: row.extension,
      poster: row.posterId,
      topic: unlessZero(row.topicId),
      post: row.inMessage ? undefined : unlessZero(row.postId),
      orphan: unlessFalse(row.isOrphan),
      inMessage: unlessFalse(row.inMessage),
      readers: unlessEmpty(ascendingIds(row.readerIds)),
    })),
};

/**
 * What an export adds for CanView and CanDo. It never reads a session or a key, and leaves out the bots' and bans'
 * addresses.
 */
export class VisitorExport {
  private readonly forums: ReadonlyMap<number, ForumRow>;

  private constructor(
    private readonly source: ScannableVisitorSource,
    private readonly site: SiteRows,
    /** Undefined for a board that lacks what CanDo needs. */
    private readonly lockedForumIds: ReadonlySet<number> | undefined,
  ) {
    this.forums = new Map(site.forums.map((forum) => [forum.id, forum]));
  }

  static async open(source: ScannableVisitorSource, warn: (message: string) => void): Promise<VisitorExport> {
    const site = await source.readSite();
    try {
      const { lockedForumIds } = await source.readTargets({ topicIds: [], postIds: [] });
      return new VisitorExport(source, site, lockedForumIds);
    } catch (error) {
      if (!(error instanceof MissingData)) throw error;
      warn(`the file will not answer CanDo, because ${error.message}`);
      const config = new Map(site.config);
      for (const name of ACTION_CONFIG_NAMES) config.delete(name);
      return new VisitorExport(source, { ...site, config }, undefined);
    }
  }

  get version(): number {
    return this.lockedForumIds ? FORMAT_VERSION.actions : FORMAT_VERSION.visitors;
  }

  forum(id: number): Pick<BoardFile['forums'][number], 'type' | 'password' | 'locked'> {
    const forum = this.forums.get(id);
    if (!forum) throw unavailable("the board's forums changed during the export; run it again");
    return {
      type: forum.type === 'forum' ? undefined : forum.type,
      password: unlessFalse(forum.hasPassword),
      locked: unlessFalse(this.lockedForumIds?.has(id)),
    };
  }

  async userTypes(ids: readonly number[]): Promise<Map<number, FileUser['type']>> {
    const types = [...(await this.source.readUserTypes(ids))];
    return new Map(types.map(([id, type]) => [id, type === 'inactive' || type === 'bot' ? type : undefined]));
  }

  /** The text of the key "visitors", to follow another key. */
  async *section(): AsyncGenerator<string> {
    const { shape, config, bans } = this.site;
    const userBans = bans
      .filter((ban) => ban.userId !== 0)
      .map(({ userId, end, exclude }) => ({ user: userId, end: unlessZero(end), exclude: unlessFalse(exclude) }));
    yield `,\n  "visitors": {\n    "shape": "${shape}",\n    "config": ${JSON.stringify(Object.fromEntries(config))},\n`;
    yield `    "bans": [${linesOf(userBans, INDENT)}\n    ],\n`;

    let extensions: ContentRows['extensions'] = new Map();
    for (const table of ['topics', 'posts', 'attachments'] as const) {
      yield `    "${table}": [`;
      let separator = '';
      for await (const page of this.pagesOf(table)) {
        extensions = page.extensions;
        if (page[table].size === 0) continue;
        yield separator + linesOf(RECORDS_OF[table](page), INDENT);
        separator = ',';
      }
      yield '\n    ],\n';
    }

    const records = [...extensions].map(([name, { inPosts, inMessages, forumIds }]) => {
      return { name, inPosts: unlessFalse(inPosts), inMessages: unlessFalse(inMessages), forums: forumIds };
    });
    yield `    "extensions": [${linesOf(records, INDENT)}\n    ]\n  }`;
  }

  private async *pagesOf(table: ContentTable): AsyncGenerator<Page> {
    const addsTargets = this.lockedForumIds && table !== 'attachments';
    for await (const page of this.source.scanContent(table)) {
      const ids = { topicIds: [...page.topics.keys()], postIds: [...page.posts.keys()] };
      yield addsTargets ? { ...page, ...(await this.source.readTargets(ids)) } : page;
    }
  }
}
