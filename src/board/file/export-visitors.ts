import { ascendingIds } from '../../support/collections/ids';
import { unavailable } from '../../support/errors';
import type { ContentRows, Entry, ForumRow, SiteRows } from '../../rules/visitors/rows';
import type { ContentTable, ScannableVisitorSource } from '../visitor-source';
import type { BoardFile, FileUser } from './format';
import { linesOf, unlessEmpty, unlessFalse, unlessZero } from './records';

const INDENT = '      ';

function entryFields({ forumId, posterId, visibility }: Entry) {
  return { forum: forumId, poster: posterId, visibility: visibility === 'approved' ? undefined : visibility };
}

const RECORDS_OF: Record<ContentTable, (page: ContentRows) => object[]> = {
  topics: ({ topics }) =>
    [...topics].map(([id, row]) => ({ id, ...entryFields(row), global: unlessFalse(row.isGlobal) })),
  posts: ({ posts }) => [...posts].map(([id, row]) => ({ id, topic: row.topicId, ...entryFields(row) })),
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

/** What an export adds for CanView. It never reads a session or a key, and leaves out the bots' and bans' addresses. */
export class VisitorExport {
  private readonly forums: ReadonlyMap<number, ForumRow>;

  constructor(
    private readonly source: ScannableVisitorSource,
    private readonly site: SiteRows,
  ) {
    this.forums = new Map(site.forums.map((forum) => [forum.id, forum]));
  }

  forum(id: number): Pick<BoardFile['forums'][number], 'type' | 'password'> {
    const forum = this.forums.get(id);
    if (!forum) throw unavailable("the board's forums changed during the export; run it again");
    return { type: forum.type === 'forum' ? undefined : forum.type, password: unlessFalse(forum.hasPassword) };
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
      for await (const page of this.source.scanContent(table)) {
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
}
