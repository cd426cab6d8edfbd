import type { ExtensionRule } from './rows';

/** The things whose rows a call reads for itself. A list has several rows with one key. */
export const THINGS = {
  forum: { table: 'forums', key: 'forum_id' },
  topic: { table: 'topics', key: 'topic_id' },
  post: { table: 'posts', key: 'post_id' },
  attachment: { table: 'attachments', key: 'attach_id' },
  user: { table: 'users', key: 'user_id' },
  /** A row for each copy. The table with the text is never read. */
  message: { table: 'privmsgs_to', key: 'msg_id', isList: true },
  /** The viewer's own. */
  votes: { table: 'poll_votes', key: 'topic_id', isList: true, viewerColumn: 'vote_user_id' },
} as const;

export type Thing = keyof typeof THINGS;
/** What an id can name. */
export type Subject = Exclude<Thing, 'votes'>;

/** For each subject, its columns that hold the keys of the things it belongs to. */
export const LINKS: Readonly<Partial<Record<Subject, Partial<Record<Thing, string>>>>> = {
  topic: { votes: 'topic_id' },
  post: { topic: 'topic_id', user: 'poster_id' },
  attachment: { topic: 'topic_id', post: 'post_msg_id' },
};

/**
 * Lists of ids that are asked for like columns, and that each source works out from other tables.
 * - `locks`: the locked forums, among at least those that the row may count as being in.
 * - `posters`: for each post of a topic, who sees it without being a moderator. It may stop at `ANYONE`.
 * - `readers`: the author and recipients of an attachment's private message.
 * - `email_bans`: the user, if phpBB 4 has banned their e-mail address for good.
 */
export const DERIVED = ['locks', 'posters', 'readers', 'email_bans'] as const;
export type Derived = (typeof DERIVED)[number];
export const [ANYONE, NOBODY] = [-1, 0];

/** Every other column holds a number. */
export const TEXT_COLUMNS = ['extension', 'forum_name'] as const;

/** A column of phpBB 3.3, such as "topic.topic_status". */
export type Need = `${Thing}.${string}`;

type ValueOf<Column> = Column extends Derived
  ? readonly number[]
  : Column extends (typeof TEXT_COLUMNS)[number]
    ? string
    : number;

export type Row<Column extends string> = { readonly [Name in Column]: ValueOf<Name> };
export type AnyRow = Readonly<Record<string, number | string | readonly number[]>>;

type ThingOf<Needs> = Needs extends `${infer Of extends Thing}.${string}` ? Of : never;
type RowOf<Of extends Thing, Needs> = Row<Needs extends `${Of}.${infer Column}` ? Column : never>;

/** What one id leads to. The compiler lets a rule read only the columns that it has asked for. */
export type Rows<Needs extends Need> = {
  readonly [Of in ThingOf<Needs>]: (typeof THINGS)[Of] extends { isList: true }
    ? readonly RowOf<Of, Needs>[]
    : RowOf<Of, Needs> | undefined;
};

export type AnyRows = Partial<Record<Thing, AnyRow | AnyRow[]>>;

/** Some columns of what these ids lead to. */
export interface Question {
  readonly subject: Subject;
  readonly needs: readonly Need[];
  readonly ids: readonly number[];
}

export interface Content {
  /** An id that names nothing is left out. */
  readonly rows: Partial<Record<Subject, ReadonlyMap<number, AnyRows>>>;
  /** Empty unless an attachment's extension was asked for. */
  readonly extensions: ReadonlyMap<string, ExtensionRule>;
}

export const NO_ROWS: AnyRows = { message: [], votes: [] };

/** Values of phpBB's columns. A forum is locked by the same status as a topic. */
export const STATUS = { open: 0, locked: 1, shadow: 2 } as const;
export const VISIBILITY = { unapproved: 0, approved: 1, deleted: 2, edited: 3 } as const;
export const USER_TYPE = { normal: 0, inactive: 1, bot: 2, founder: 3 } as const;
export const FORUM_TYPE = { category: 0, forum: 1, link: 2 } as const;
export const GLOBAL_ANNOUNCEMENT = 3;
export const HELD_FOLDER = -4;

export const AWAITING_APPROVAL: readonly number[] = [VISIBILITY.unapproved, VISIBILITY.edited];
