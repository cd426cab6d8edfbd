import { DERIVED, type Derived, LINKS, type Question, THINGS, type Thing } from '../../rules/visitors/content';
import type { Shape } from '../../rules/visitors/rows';

/** Columns by their names in phpBB 3.3, for each table by its name without the prefix. */
export type Columns = readonly (readonly [table: string, columns: readonly string[]])[];

export type HasColumn = (table: string, column: string) => boolean;

/** What every call about visitors reads, beyond the permission tables. */
export const SITE_COLUMNS = {
  config: 'config_name config_value',
  sessions:
    'session_id session_user_id session_time session_ip session_browser session_forwarded_for session_autologin',
  sessions_keys: 'key_id user_id',
  banlist: 'ban_userid ban_ip ban_email ban_end ban_exclude',
  bans: 'ban_mode ban_item ban_end',
  bots: 'bot_id bot_active user_id bot_agent bot_ip',
  forums: 'forum_type forum_link forum_password',
  forums_access: 'forum_id user_id session_id',
} as const;

export const EXTENSION_COLUMNS = {
  extensions: 'extension_id group_id extension',
  extension_groups: 'group_id allow_group allow_in_pm allowed_forums',
} as const;

export const EMAIL_COLUMNS: Columns = [['users', ['user_email']]];

export function toColumns(lists: Readonly<Record<string, string>>): Columns {
  return Object.entries(lists).map(([table, names]) => [table, names.split(/,? /)]);
}

export function siteColumns(shape: Shape): Columns {
  return toColumns(SITE_COLUMNS).filter(([table]) => table !== (shape === '4.0' ? 'banlist' : 'bans'));
}

export function shapeOf(has: HasColumn): Shape {
  if (has('bans', 'ban_mode')) return '4.0';
  return has('topics', 'topic_approved') && !has('topics', 'topic_visibility') ? '3.0' : '3.1';
}

/** phpBB 3.0 has topic_approved and post_approved, whose 0 and 1 mean what they do in a visibility. */
export function storedName(shape: Shape, column: string): string {
  return shape === '3.0' ? column.replace(/_visibility$/, '_approved') : column;
}

export const isDerived = (column: string): column is Derived => DERIVED.includes(column as Derived);

/** What is read to give a column of a table. */
export function sourcesOf(table: string, column: string, shape: Shape): Columns {
  if (!isDerived(column)) return [[table, [column]]];
  const sources: Record<Derived, Record<string, string>> = {
    locks: { [table]: 'forum_id', forums: 'forum_id forum_status' },
    posters: { posts: 'topic_id poster_id post_visibility' },
    readers: { attachments: 'in_message post_msg_id', privmsgs_to: 'msg_id user_id author_id' },
    email_bans: shape === '4.0' ? { users: 'user_email', bans: 'ban_mode ban_item ban_end' } : {},
  };
  return toColumns(sources[column]);
}

/** One of the tables that a question reads. */
export interface Join {
  readonly thing: Thing;
  readonly table: string;
  readonly key: string;
  /** The subject's column that holds the key. */
  readonly link: string;
  readonly columns: readonly string[];
  readonly isList?: boolean;
  readonly viewerColumn?: string;
}

/** The subject's own comes first. */
export function joinsOf({ subject, needs }: Pick<Question, 'subject' | 'needs'>): [Join, ...Join[]] {
  const join = (thing: Thing, link: string): Join => {
    const own = needs.filter((need) => need.startsWith(`${thing}.`));
    return { thing, ...THINGS[thing], link, columns: own.map((need) => need.slice(thing.length + 1)) };
  };
  const linked = Object.entries(LINKS[subject] ?? {}).map(([thing, link]) => join(thing as Thing, link));
  return [join(subject, THINGS[subject].key), ...linked.filter(({ columns }) => columns.length > 0)];
}

export const needsExtensions = ({ needs }: Pick<Question, 'needs'>): boolean => needs.includes('attachment.extension');

/** The columns that a question names, derived ones too, and those that lead to them. */
export function columnsOf(question: Pick<Question, 'subject' | 'needs'>): Columns {
  const joins = joinsOf(question);
  return [
    ...joins.map(({ table, key, columns, viewerColumn = key }) => [table, [key, viewerColumn, ...columns]] as const),
    [joins[0].table, joins.map(({ link }) => link)],
    ...(needsExtensions(question) ? toColumns(EXTENSION_COLUMNS) : []),
  ];
}

/** What a board lacks of these, such as "phpbb_posts (post_time)". A table is named alone if none of it is there. */
export function missingOf(
  wanted: Columns,
  { has, shape, prefix }: { has: HasColumn; shape: Shape; prefix: string },
): string[] {
  const stored = wanted.flatMap(([table, columns]) =>
    columns.flatMap((column) => (isDerived(column) && has(table, column) ? [] : sourcesOf(table, column, shape))),
  );
  return [...new Set(stored.map(([table]) => table))].flatMap((table) => {
    const names = stored.flatMap(([other, columns]) => (other === table ? columns : []));
    const columns = [...new Set(names)].map((column) => storedName(shape, column));
    const unseen = columns.filter((column) => !has(table, column));
    if (unseen.length === 0) return [];
    const isPartlyThere = unseen.length < columns.length || table === 'forums' || table === 'users';
    if (isPartlyThere) return `${prefix}${table} (${unseen.join(', ')})`;
    return table === 'banlist' ? `${prefix}banlist (on phpBB 4, ${prefix}bans)` : `${prefix}${table}`;
  });
}
