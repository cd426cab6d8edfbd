import { FORUM_TYPE, THINGS, USER_TYPE } from '../../rules/visitors/content';
import { toStoredName } from '../names';
import { storedName } from '../tables/columns';
import { type Cell, Table } from '../tables/table';
import type { Tables } from '../tables/table-content';
import { FORMAT_VERSION, LISTS, type List, THING_OF, fieldsOf, knownFieldsOf } from './fields';
import type { BoardFile, FileVisitors } from './format';

/** Columns that come from something other than a field of their own. */
type Others = Record<string, (index: number) => Cell>;

function otherColumnsOf({ forums, users }: BoardFile): Partial<Record<List, Others>> {
  return {
    forums: {
      forum_id: (i) => forums[i]?.id ?? 0,
      forum_name: (i) => toStoredName(forums[i]?.name ?? ''),
      forum_type: (i) => FORUM_TYPE[forums[i]?.type ?? 'forum'],
      parent_id: (i) => forums[i]?.parent ?? 0,
      left_id: (i) => i,
    },
    users: {
      user_id: (i) => users[i]?.id ?? 0,
      user_type: (i) => USER_TYPE[users[i]?.founder ? 'founder' : (users[i]?.type ?? 'normal')],
    },
  };
}

/** Before version 4 a file did not say which topics are shadows, but those are the ones without posts. */
function withShadows({ topics, posts }: FileVisitors): FileVisitors['topics'] {
  const withPosts = new Set(posts.map((post) => post.topic));
  return topics.map((topic) => (withPosts.has(topic.id) || topic.locked ? topic : { ...topic, shadow: true }));
}

/** A board file's records as phpBB's tables. A topic or a forum may be missing, as on a real board. */
export function tablesOf(file: BoardFile, visitors: FileVisitors): Tables {
  const { shape, unknown } = visitors;
  const isOld = file.version < FORMAT_VERSION.latest;
  const records = { ...file, ...visitors, topics: isOld ? withShadows(visitors) : visitors.topics };

  function tableOf(list: List): Table {
    const fields = fieldsOf(list);
    const known = knownFieldsOf(list, file.version, unknown);
    const defaults = Object.fromEntries(known.map(({ column, byDefault }) => [column, byDefault]));
    const others = Object.entries(otherColumnsOf(file)[list] ?? {});
    const columns = [...Object.keys(defaults), ...others.map(([column]) => column)];

    const table = new Table(columns.map((column) => storedName(shape, column)));
    records[list].forEach((record: Record<string, unknown>, index) => {
      const cells = { ...defaults };
      for (const field of fields) cells[field.column] = field.toCell(record[field.name]) ?? cells[field.column] ?? 0;
      for (const [column, cellAt] of others) cells[column] = cellAt(index);
      table.add(columns.map((column) => cells[column] ?? 0));
    });
    return table;
  }

  const tables = new Map<string, Table>(LISTS.map((list) => [THINGS[THING_OF[list]].table, tableOf(list)]));
  const extensions = new Map(
    visitors.extensions.map(({ name, inPosts = false, inMessages = false, forums }) => [
      name,
      { inPosts, inMessages, forumIds: forums },
    ]),
  );
  return {
    shape,
    prefix: '',
    has: (table, column) => table.startsWith('extension') || (tables.get(table)?.columns.includes(column) ?? false),
    get: (table) => tables.get(table) as ReturnType<Tables['get']>,
    extensions: () => extensions,
    explain: (missing) => explain(file.version, missing.join(', ')),
  };
}

function explain(version: number, missing: string): string {
  if (/user_email/.test(missing)) return 'on phpBB 4 this depends on e-mail addresses, which no board file has';
  const flags = /privmsgs_to|poll_votes/.test(missing) ? '--content --private' : '--content';
  return `this board file, of version ${version}, says nothing of ${missing}; export the board again with ${flags}`;
}
