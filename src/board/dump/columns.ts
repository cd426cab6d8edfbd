import { ALL_KINDS } from '../../rules/visitors/kinds';
import { LATER_LAYOUT_COLUMN, LAYOUT_COLUMNS } from '../../rules/visitors/listing/forum-tree';
import { CONFIG_NAMES } from '../../rules/visitors/settings';
import { COLUMNS, PHPBB_2_TABLE } from '../mysql/queries/sql';
import { EXTENSION_COLUMNS, SITE_COLUMNS, columnsOf, sourcesOf, toColumns } from '../tables/columns';
import type { WantedColumn, WantedColumns } from './sql/dumped-table';

/** Those that a live board is asked for only now and then, or only if it has them. */
const OTHER_COLUMNS = {
  forums: 'left_id',
  groups: 'group_type',
  topics: 'topic_approved',
  posts: 'post_approved',
  users: 'user_permissions user_perm_from user_email',
} as const;

const LISTS = [COLUMNS, SITE_COLUMNS, EXTENSION_COLUMNS, OTHER_COLUMNS] as const;

const ALL_COLUMNS = [
  ...LISTS.flatMap(toColumns),
  ['forums', [...LAYOUT_COLUMNS, LATER_LAYOUT_COLUMN]] as const,
  ...ALL_KINDS.flatMap(columnsOf).flatMap(([table, names]) => names.flatMap((name) => sourcesOf(table, name, '3.1'))),
];

/** A backup's sessions are over, and were secrets while they lasted. */
export const SESSION_TABLES: readonly string[] = ['sessions', 'sessions_keys', 'forums_access'];

/** The tables that are read. */
export const DUMP_TABLES = [...new Set(ALL_COLUMNS.map(([table]) => table))].filter(
  (name) => !SESSION_TABLES.includes(name),
);

const TEXT = { keep: 'text' } as const;
const PRESENCE = { keep: 'presence' } as const;

/** A column that is not here holds numbers. */
const KEPT = {
  auth_option: TEXT,
  role_name: TEXT,
  role_type: TEXT,
  group_name: TEXT,
  forum_name: TEXT,
  username: TEXT,
  user_permissions: TEXT,
  user_email: TEXT,
  // Other rows of this table hold passwords.
  config_name: { keep: 'text', only: CONFIG_NAMES },
  config_value: TEXT,
  ban_ip: TEXT,
  ban_mode: { keep: 'text', only: ['user'] },
  ban_item: { keep: 'leading number' },
  ban_email: PRESENCE,
  bot_agent: TEXT,
  bot_ip: TEXT,
  forum_link: PRESENCE,
  forum_password: PRESENCE,
  extension: TEXT,
  allowed_forums: TEXT,
} as const satisfies Record<string, WantedColumn>;

type List = (typeof LISTS)[number];
type KeysOf<Each> = Each extends object ? keyof Each : never;
type ValuesOf<Each, Key extends string> = Each extends Record<Key, infer Value> ? Value : never;
type WordsOf<Text> = Text extends `${infer First}, ${infer Rest}`
  ? First | WordsOf<Rest>
  : Text extends `${infer First} ${infer Rest}`
    ? First | WordsOf<Rest>
    : Text & string;

export type DumpTable = KeysOf<List>;

export type RowOf<Name extends DumpTable> = {
  readonly [Column in WordsOf<ValuesOf<List, Name>>]: ValuesOf<typeof KEPT, Column> extends never
    ? number
    : ValuesOf<typeof KEPT, Column> extends { keep: 'text' }
      ? string
      : number;
};

export const namesIn = (list: string): string[] => list.split(/,? /);

/** Names are matched without the help of `username_clean`. */
export const isNeeded = (column: string): boolean => column !== 'username_clean';

/** The prefix is not known until the whole dump is read, so every table whose name ends like one of phpBB's counts. */
export function wantedOf(table: string, options: { withStored?: boolean; shareEmail?: boolean }): WantedColumns {
  if (table.endsWith(PHPBB_2_TABLE)) return new Map([['group_id', { keep: 'number' }]]);
  const kept: Partial<Record<string, WantedColumn>> = KEPT;
  const unasked = [!options.withStored && 'user_permissions', !options.shareEmail && 'user_email'];
  const columns = ALL_COLUMNS.filter(([name]) => table.endsWith(name) && !SESSION_TABLES.includes(name))
    .flatMap(([, names]) => names)
    .filter((column) => isNeeded(column) && !unasked.includes(column));
  return new Map(columns.map((column) => [column, kept[column] ?? { keep: 'number' }]));
}
