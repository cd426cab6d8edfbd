import type { AnyRow, Need } from '../../../rules/visitors/content';
import type { ForumRow, SiteRows } from '../../../rules/visitors/rows';
import type { ConfigName } from '../../../rules/visitors/settings';
import { unavailable } from '../../../support/errors';
import { type VisitorSource, readWhole } from '../../sources/visitor-source';
import { CONFIG_SINCE, FORMAT_VERSION, type List, THING_OF, knownFieldsOf } from '../fields';
import { type ExportOptions, type Plan, planFor } from './export-plan';
import type { BoardFile, FileUser } from '../format';
import { linesOf, unlessFalse, unlessZero } from '../records';

const INDENT = '      ';
const CONTENT_LISTS = ['topics', 'posts', 'attachments', 'messages', 'votes'] as const;

/** What an export adds for the visitor calls. It reads no session or key, and leaves out every kind of address. */
export class VisitorExport {
  private readonly forums: ReadonlyMap<number, ForumRow>;
  private forumRows = new Map<unknown, AnyRow>();

  private constructor(
    private readonly source: VisitorSource,
    private readonly site: SiteRows,
    private readonly plan: Plan,
  ) {
    this.forums = new Map(site.forums.map((forum) => [forum.id, forum]));
  }

  static async open(source: VisitorSource, options: ExportOptions): Promise<VisitorExport> {
    const opened = new VisitorExport(source, await source.readSite(), await planFor(source, options));
    const rows = await readWhole(source, 'forum', ['forum_id', ...opened.columnsOf('forums')]);
    opened.forumRows = new Map(rows.map((row) => [row.forum_id, row]));
    return opened;
  }

  get version(): number {
    return this.plan.version;
  }

  forum(id: number): Partial<BoardFile['forums'][number]> {
    const [forum, row] = [this.forums.get(id), this.forumRows.get(id)];
    if (!forum || !row) throw unavailable("the board's forums changed during the export; run it again");
    const type = forum.type === 'forum' ? undefined : forum.type;
    return { type, password: unlessFalse(forum.hasPassword), ...this.recordsOf('forums', [row])[0] };
  }

  async users(ids: readonly number[]): Promise<Map<number, Partial<FileUser>>> {
    const needs = ['user_id', ...this.columnsOf('users')].map((column): Need => `user.${column}`);
    const { rows } = await this.source.readContent([{ subject: 'user', needs, ids }], 0);
    const types = await this.source.readUserTypes(ids);
    const found = [...(rows.user?.values() ?? [])].map(({ user }) => user as AnyRow);
    const entries = this.recordsOf('users', found).map((record, i) => {
      const id = found[i]?.user_id as number;
      const type = types.get(id);
      return [id, { type: type === 'inactive' || type === 'bot' ? type : undefined, ...record }] as const;
    });
    return new Map(entries);
  }

  /** The text of the key "visitors", to follow another key. */
  async *section(): AsyncGenerator<string> {
    const { shape, tablePrefix, config, bans } = this.site;
    const { version, unknown } = this.plan;
    const settings = [...config].filter(([name]) => (CONFIG_SINCE[name as ConfigName] ?? 0) <= version);
    const userBans = bans
      .filter((ban) => ban.userId !== 0)
      .map(({ userId, end, exclude }) => ({ user: userId, end: unlessZero(end), exclude: unlessFalse(exclude) }));
    const head = {
      shape,
      ...(version >= FORMAT_VERSION.latest && { tablePrefix, unknown }),
      config: Object.fromEntries(settings),
    };
    yield ',\n  "visitors": {\n';
    for (const [key, value] of Object.entries(head)) yield `    "${key}": ${JSON.stringify(value)},\n`;
    yield `    "bans": [${linesOf(userBans, INDENT)}\n    ],\n`;

    for (const list of CONTENT_LISTS) {
      if (this.columnsOf(list).length > 0) yield* this.listOf(list);
    }

    const { extensions } = await this.source.readContent(
      [{ subject: 'attachment', needs: ['attachment.extension'], ids: [] }],
      0,
    );
    const records = [...extensions].map(([name, { inPosts, inMessages, forumIds }]) => {
      return { name, inPosts: unlessFalse(inPosts), inMessages: unlessFalse(inMessages), forums: forumIds };
    });
    yield `    "extensions": [${linesOf(records, INDENT)}\n    ]\n  }`;
  }

  private async *listOf(list: List): AsyncGenerator<string> {
    yield `    "${list}": [`;
    let separator = '';
    for await (const rows of this.source.scan(THING_OF[list], this.columnsOf(list))) {
      if (rows.length === 0) continue;
      yield separator + linesOf(this.recordsOf(list, rows), INDENT);
      separator = ',';
    }
    yield '\n    ],\n';
  }

  private fieldsOf(list: List) {
    return knownFieldsOf(list, this.plan.version, this.plan.unknown);
  }

  private columnsOf(list: List): string[] {
    return [...new Set(this.fieldsOf(list).map((field) => field.column))];
  }

  private recordsOf(list: List, rows: readonly AnyRow[]): object[] {
    const fields = this.fieldsOf(list);
    return rows.map((row) => Object.fromEntries(fields.map((field) => [field.name, field.toValue(row)])));
  }
}
