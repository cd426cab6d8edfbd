import { z } from 'zod';
import {
  AWAITING_APPROVAL,
  type AnyRow,
  GLOBAL_ANNOUNCEMENT,
  HELD_FOLDER,
  STATUS,
  type Thing,
  VISIBILITY,
} from '../../rules/visitors/content';
import type { ConfigName } from '../../rules/visitors/settings';
import { ascendingIds } from '../../support/collections/ids';
import type { Cell } from '../tables/table';
import { unlessEmpty, unlessFalse, unlessZero } from './records';

/** A file is written in the lowest version that holds it, so that older releases read it too. */
export const FORMAT_VERSION = { permissions: 1, visitors: 2, actions: 3, latest: 4 } as const;

/** How a column of phpBB's is written in a record. */
export interface Field<Schema extends z.ZodType = z.ZodType> {
  readonly column: string;
  /** The version that brought it. */
  readonly since: number;
  readonly schema: Schema;
  /** The cell of a record that leaves the field out. */
  readonly byDefault: Cell;
  toCell(value: z.infer<Schema>): Cell | undefined;
  toValue(row: AnyRow): z.infer<Schema> | undefined;
}

const id = z.uint32();
const positiveId = id.min(1);

function plain<Schema extends z.ZodType<Cell | undefined>>(column: string, schema: Schema, since = 2): Field<Schema> {
  return {
    column,
    since,
    schema,
    byDefault: 0,
    toCell: (value) => value,
    toValue: (row) => row[column] as z.infer<Schema>,
  };
}

/** Written unless it is 0. */
function sparse(column: string, since = 2) {
  return { ...plain(column, z.int().optional(), since), toValue: (row: AnyRow) => unlessZero(row[column] as number) };
}

function flag(column: string, since = 2, { on, off } = { on: 1, off: 0 }): Field<z.ZodOptional<z.ZodBoolean>> {
  return {
    ...{ column, since, schema: z.boolean().optional(), byDefault: off },
    toCell: (value) => (value ? on : undefined),
    toValue: (row) => unlessFalse(row[column] === on),
  };
}

const WHEN_ZERO = { on: 0, off: 1 };
const when = (on: number) => ({ on, off: 0 });

const visibilities = z.enum(['approved', 'unapproved', 'deleted']).optional();

function visibility(column: string): Field<typeof visibilities> {
  return {
    ...{ column, since: 2, schema: visibilities, byDefault: VISIBILITY.approved },
    toCell: (value) => value && VISIBILITY[value],
    toValue(row) {
      if (row[column] === VISIBILITY.approved) return undefined;
      return AWAITING_APPROVAL.includes(row[column] as number) ? 'unapproved' : 'deleted';
    },
  };
}

const readers: Field<z.ZodOptional<z.ZodArray<typeof id>>> = {
  ...{ column: 'readers', since: 2, schema: z.array(id).optional(), byDefault: '' },
  toCell: (ids) => ids?.join(),
  toValue: (row) => unlessEmpty(ascendingIds(row.readers as number[])),
};

/** For each list of records, the fields that stand for columns. Forums and users have others too. */
export const FIELDS = {
  forums: {
    locked: flag('forum_status', 3),
    hiddenInParent: flag('display_on_index', 4, WHEN_ZERO),
    hidesSubforums: flag('display_subforum_list', 4, WHEN_ZERO),
    limitsSubforums: flag('display_subforum_limit', 4),
  },
  users: {
    inactiveReason: sparse('user_inactive_reason', 4),
    refusesMessages: flag('user_allow_pm', 4, WHEN_ZERO),
  },
  topics: {
    id: plain('topic_id', positiveId),
    forum: plain('forum_id', id),
    poster: plain('topic_poster', id),
    visibility: visibility('topic_visibility'),
    global: flag('topic_type', 2, when(GLOBAL_ANNOUNCEMENT)),
    locked: flag('topic_status', 3),
    shadow: flag('topic_status', 4, when(STATUS.shadow)),
    lastPost: plain('topic_last_post_id', id.optional(), 3),
    pollStart: sparse('poll_start', 4),
    pollLength: sparse('poll_length', 4),
    pollAllowsChange: flag('poll_vote_change', 4),
  },
  posts: {
    id: plain('post_id', positiveId),
    topic: plain('topic_id', id),
    forum: plain('forum_id', id),
    poster: plain('poster_id', id),
    visibility: visibility('post_visibility'),
    time: plain('post_time', id.optional(), 3),
    editLocked: flag('post_edit_locked', 3),
    reported: flag('post_reported', 4),
  },
  attachments: {
    id: plain('attach_id', positiveId),
    extension: plain('extension', z.string()),
    poster: plain('poster_id', id),
    topic: sparse('topic_id'),
    post: {
      ...sparse('post_msg_id'),
      toValue: (row: AnyRow) => (row.in_message ? undefined : unlessZero(row.post_msg_id as number)),
    },
    orphan: flag('is_orphan'),
    inMessage: flag('in_message'),
    readers,
  },
  messages: {
    id: plain('msg_id', id, 4),
    user: plain('user_id', id, 4),
    withdrawn: flag('pm_deleted', 4),
    held: flag('folder_id', 4, when(HELD_FOLDER)),
  },
  votes: {
    topic: plain('topic_id', id, 4),
    user: plain('vote_user_id', id, 4),
    option: plain('poll_option_id', z.int(), 4),
  },
} satisfies Record<string, Record<string, Field>>;

export type List = keyof typeof FIELDS;

export const THING_OF: Readonly<Record<List, Thing>> = {
  forums: 'forum',
  users: 'user',
  topics: 'topic',
  posts: 'post',
  attachments: 'attachment',
  messages: 'message',
  votes: 'votes',
};

export const LISTS = Object.keys(FIELDS) as List[];
/** Who wrote to whom, and who voted. */
export const PRIVATE_LISTS: readonly List[] = ['messages', 'votes'];

/** The rows of the config table that came after version 2. */
export const CONFIG_SINCE: Partial<Record<ConfigName, number>> = {
  edit_time: 3,
  delete_time: 3,
  version: 3,
  allow_privmsg: 4,
};

/** `path` is such as "posts.reported". */
export function fieldsOf(list: List): (Field & { readonly name: string; readonly path: string })[] {
  return Object.entries<Field>(FIELDS[list]).map(([name, field]) => ({ ...field, name, path: `${list}.${name}` }));
}

/** Those that a file of this version says something of. */
export function knownFieldsOf(list: List, version: number, unknown: readonly string[]) {
  return fieldsOf(list).filter(({ since, path }) => since <= version && !unknown.includes(path));
}

export function schemasOf<Fields extends Record<string, Field>>(fields: Fields) {
  const entries = Object.entries(fields).map(([name, { schema }]) => [name, schema]);
  return Object.fromEntries(entries) as { [Name in keyof Fields]: Fields[Name]['schema'] };
}
