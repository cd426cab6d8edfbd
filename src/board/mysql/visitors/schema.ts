import type { Shape } from '../../../rules/visitors/rows';
import type { Querier } from '../connection/query-runner';
import { type Text, textLiteral } from '../queries/sql';

/** The columns that visitors depend on, beyond those of the permission tables. */
export const VISITOR_COLUMNS = {
  config: 'config_name config_value',
  sessions:
    'session_id session_user_id session_time session_ip session_browser session_forwarded_for session_autologin',
  sessions_keys: 'key_id user_id',
  banlist: 'ban_userid ban_ip ban_email ban_end ban_exclude',
  bans: 'ban_mode ban_item ban_end',
  bots: 'bot_id bot_active user_id bot_agent bot_ip',
  forums: 'forum_type forum_link forum_password',
  forums_access: 'forum_id user_id session_id',
  topics: 'topic_id forum_id topic_poster topic_type topic_visibility',
  posts: 'post_id topic_id forum_id poster_id post_visibility',
  attachments: 'attach_id post_msg_id topic_id in_message poster_id is_orphan extension',
  extensions: 'extension_id group_id extension',
  extension_groups: 'group_id allow_group allow_in_pm allowed_forums',
  privmsgs_to: 'msg_id user_id author_id',
} as const;

/** Those that only actions depend on. A board without them serves everything else. */
export const ACTION_COLUMNS = {
  forums: 'forum_status',
  topics: 'topic_status topic_last_post_id',
  posts: 'post_time post_edit_locked',
} as const;

type OwnTable = keyof typeof VISITOR_COLUMNS;
const OWN_TABLES = Object.keys(VISITOR_COLUMNS) as OwnTable[];
const TABLES = [...OWN_TABLES, 'users', 'user_group', 'groups'] as const;

/** Which of phpBB's versions a board's tables are of, and what they lack. */
export interface Layout {
  readonly shape: Shape;
  /** The tables, or their columns, that are needed and were not seen. */
  readonly missing: readonly string[];
  readonly missingForActions: readonly string[];
}

/** A live board's tables, as far as the account can see them. */
export interface Schema extends Layout {
  /** Quoted, with the prefix. */
  readonly tables: Readonly<Record<(typeof TABLES)[number], string>>;
}

/** phpBB 3.0 has topic_approved and post_approved, whose 0 and 1 mean what they do in a visibility. */
export function visibilityColumn<Of extends 'topic' | 'post'>(shape: Shape, of: Of) {
  return `${of}_${shape === '3.0' ? 'approved' : 'visibility'}` as const;
}

export async function readSchema(querier: Querier, prefix: string): Promise<Schema> {
  // A server may keep table names in lower case, whatever the prefix.
  const stored = (table: OwnTable): string => `${prefix}${table}`.toLowerCase();
  const rows = await querier.query<[Text, Text]>(
    `SELECT table_name, column_name FROM information_schema.columns
     WHERE table_schema = DATABASE() AND LOWER(table_name) IN (${OWN_TABLES.map(stored).map(textLiteral).join(',')})`,
  );
  const seen = new Set(rows.map(([table, column]) => `${String(table)}.${String(column)}`.toLowerCase()));
  return {
    ...layoutOf(prefix, (table, column) => seen.has(`${stored(table)}.${column}`)),
    tables: Object.fromEntries(TABLES.map((table) => [table, `\`${prefix}${table}\``])) as Schema['tables'],
  };
}

export function layoutOf(prefix: string, has: (table: OwnTable, column: string) => boolean): Layout {
  let shape: Shape = '3.1';
  if (has('bans', 'ban_mode')) shape = '4.0';
  else if (has('topics', 'topic_approved') && !has('topics', 'topic_visibility')) shape = '3.0';

  const missingOf = (table: OwnTable, wanted: string): string[] => {
    const needed = wanted.replace(/(topic|post)_visibility/, (_, of: 'topic' | 'post') => visibilityColumn(shape, of));
    const columns = needed.split(' ');
    const unseen = columns.filter((column) => !has(table, column));
    if (unseen.length === 0) return [];
    if (unseen.length < columns.length || table === 'forums') return [`${prefix}${table} (${unseen.join(', ')})`];
    return [table === 'banlist' ? `${prefix}banlist (on phpBB 4, ${prefix}bans)` : `${prefix}${table}`];
  };
  const unused = shape === '4.0' ? 'banlist' : 'bans';
  const actionTables = Object.keys(ACTION_COLUMNS) as (keyof typeof ACTION_COLUMNS)[];
  return {
    shape,
    missing: OWN_TABLES.filter((table) => table !== unused).flatMap((table) =>
      missingOf(table, VISITOR_COLUMNS[table]),
    ),
    missingForActions: actionTables.flatMap((table) =>
      missingOf(table, `${VISITOR_COLUMNS[table]} ${ACTION_COLUMNS[table]}`),
    ),
  };
}
