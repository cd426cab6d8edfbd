import {
  ANYONE,
  AWAITING_APPROVAL,
  type AnyRow,
  type AnyRows,
  type Content,
  type Derived,
  NOBODY,
  type Question,
  STATUS,
  THINGS,
  type Thing,
  VISIBILITY,
} from '../../rules/visitors/content';
import type { Shape } from '../../rules/visitors/rows';
import { MissingData } from '../../support/errors';
import { idsIn } from '../mysql/visitors/parts';
import { type ContentSource, ROWS_PER_PAGE } from '../sources/visitor-source';
import {
  type Columns,
  type HasColumn,
  columnsOf,
  isDerived,
  joinsOf,
  missingOf,
  needsExtensions,
  storedName,
} from './columns';
import type { Table } from './table';

type Stored = Record<string, number>;

/** phpBB's tables in memory, from a dump or a board file. */
export interface Tables {
  readonly shape: Shape;
  readonly prefix: string;
  readonly has: HasColumn;
  get(table: string): Table<Stored>;
  extensions(): Content['extensions'];
  /** Says what to do about tables or columns that are missing. */
  explain(missing: readonly string[]): string;
}

/** Finds the rows that the statements of content-queries.ts would. */
export class TableContent implements ContentSource {
  private readonly derive: Record<Derived, (row: Stored) => number[]> = {
    locks: ({ forum_id = 0 }) => {
      const forums = this.tables.get('forums');
      const candidates = this.tables.shape === '3.0' ? [...forums.rows()] : forums.where('forum_id', forum_id);
      return candidates.filter((forum) => forum.forum_status === STATUS.locked).map((forum) => forum.forum_id ?? 0);
    },
    posters: ({ topic_id = 0 }) =>
      this.where('posts', 'topic_id', topic_id).map((post) => {
        const visibility = post[storedName(this.tables.shape, 'post_visibility')] ?? 0;
        if (visibility === VISIBILITY.approved) return ANYONE;
        return AWAITING_APPROVAL.includes(visibility) ? (post.poster_id ?? NOBODY) : NOBODY;
      }),
    readers: ({ in_message, post_msg_id = 0 }) => {
      const copies = in_message ? this.where('privmsgs_to', 'msg_id', post_msg_id) : [];
      return copies.flatMap(({ user_id = 0, author_id = 0 }) => [user_id, author_id]);
    },
    // Only phpBB 4 has any, and `given` refuses its backups, of which no banned address is kept.
    email_bans: () => [],
  };

  constructor(protected readonly tables: Tables) {}

  has(table: string, column: string): Promise<boolean> {
    return Promise.resolve(missingOf([[table, [column]]], this.tables).length === 0);
  }

  readContent(questions: readonly Question[], viewerId: number): Promise<Content> {
    return this.given(questions.flatMap(columnsOf), () => ({
      rows: Object.fromEntries(questions.map((question) => [question.subject, this.answer(question, viewerId)])),
      extensions: questions.some(needsExtensions) ? this.tables.extensions() : new Map(),
    }));
  }

  async *scan(thing: Thing, columns: readonly string[]): AsyncGenerator<AnyRow[]> {
    const { table, key } = THINGS[thing];
    let page: AnyRow[] = [];
    for (const row of await this.given([[table, columns]], () => this.tables.get(table).rows(key))) {
      if (page.push(this.pick(row, columns)) < ROWS_PER_PAGE) continue;
      yield page;
      page = [];
    }
    yield page;
  }

  /** Fails with advice unless the tables have these columns. */
  protected given<Result>(columns: Columns, read: () => Result): Promise<Result> {
    const missing = missingOf(columns, this.tables);
    return missing.length > 0 ? Promise.reject(new MissingData(this.tables.explain(missing))) : Promise.resolve(read());
  }

  private answer(question: Question, viewerId: number): Map<number, AnyRows> {
    const joins = joinsOf(question);
    const found = new Map<number, AnyRows>();
    for (const id of question.ids) {
      const [subject] = this.where(joins[0].table, joins[0].key, id);
      if (!subject) continue;
      const rows: AnyRows = {};
      for (const { thing, table, key, link, columns, isList, viewerColumn } of joins) {
        const linked = this.where(table, key, subject[link] ?? 0)
          .filter((row) => viewerColumn === undefined || row[viewerColumn] === viewerId)
          .map((row) => this.pick(row, columns));
        rows[thing] = isList ? linked : linked[0];
      }
      found.set(id, rows);
    }
    return found;
  }

  private where(table: string, column: string, value: number): Stored[] {
    return this.tables.get(table).where(column, value);
  }

  private pick(row: Stored, columns: readonly string[]): AnyRow {
    const valueOf = (column: string): AnyRow[string] => {
      const cell = row[storedName(this.tables.shape, column)];
      if (!isDerived(column)) return cell ?? 0;
      return cell === undefined ? this.derive[column](row) : idsIn(String(cell));
    };
    return Object.fromEntries(columns.map((column) => [column, valueOf(column)]));
  }
}
