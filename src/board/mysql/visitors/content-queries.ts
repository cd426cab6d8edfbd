import {
  type AnyRow,
  type AnyRows,
  type Content,
  type Question,
  TEXT_COLUMNS,
  THINGS,
} from '../../../rules/visitors/content';
import { compileExtensions } from '../../../rules/visitors/viewing/extensions';
import { ROWS_PER_PAGE } from '../../sources/visitor-source';
import { type Join, isDerived, joinsOf, needsExtensions, storedName } from '../../tables/columns';
import type { Querier } from '../connection/query-runner';
import { numberList } from '../queries/sql';
import { DERIVED_SQL } from './derived-columns';
import { type Part, type RowOf, idsIn, readParts } from './parts';
import type { Schema } from './schema';

type Selected = Pick<Join, 'thing' | 'columns'>;
type Fields = Readonly<Record<string, number | string>>;

const isText = (column: string): boolean => TEXT_COLUMNS.some((name) => name === column);

/** Each table has its thing's name as its alias, and each field is named as a need. */
function fieldsOf(schema: Schema, selected: readonly Selected[]) {
  const numbers: Record<string, string> = {};
  const texts: Record<string, string> = {};
  for (const { thing, columns } of selected) {
    numbers[thing] = `${thing}.${THINGS[thing].key} IS NOT NULL`;
    for (const column of columns) {
      const name = `${thing}.${column}`;
      if (isDerived(column)) texts[name] = DERIVED_SQL[column](thing, schema);
      else (isText(column) ? texts : numbers)[name] = `${thing}.${storedName(schema.shape, column)}`;
    }
  }
  return { numbers, texts };
}

function readerOf({ thing, columns }: Selected): (fields: Fields) => AnyRow {
  const names = columns.map((column) => ({ column, field: `${thing}.${column}`, isList: isDerived(column) }));
  return (fields) => {
    const row: Record<string, AnyRow[string]> = {};
    for (const { column, field, isList } of names)
      row[column] = isList ? idsIn(fields[field] as string) : (fields[field] ?? 0);
    return row;
  };
}

function questionPart(schema: Schema, question: Question, viewerId: number): Part {
  const joins = joinsOf(question);
  const [subject, ...linked] = joins;
  const named = ({ thing }: Join): string => `${schema.tables[THINGS[thing].table]} ${thing}`;
  const clauses = linked.map((join) => {
    const isOwn = join.viewerColumn ? ` AND ${join.thing}.${join.viewerColumn} = ${numberList([viewerId])}` : '';
    return `LEFT JOIN ${named(join)} ON ${join.thing}.${join.key} = ${subject.thing}.${join.link}${isOwn}`;
  });
  const id = `${subject.thing}.${subject.key}`;
  const { numbers, texts } = fieldsOf(schema, joins);
  const from = `${named(subject)} ${clauses.join(' ')} WHERE ${id} IN (${numberList(question.ids)})`;
  return { numbers: { id, ...numbers }, texts, from: [from] };
}

function rowsById(question: Question, results: readonly Fields[]): Map<number, AnyRows> {
  const joins = joinsOf(question).map((join) => ({ ...join, read: readerOf(join) }));
  const found = new Map<number, AnyRows>();
  for (const fields of results) {
    const rows = found.get(fields.id as number) ?? {};
    found.set(fields.id as number, rows);
    for (const { thing, isList, read } of joins) {
      const row = fields[thing] ? read(fields) : undefined;
      if (isList) ((rows[thing] ??= []) as AnyRow[]).push(...(row ? [row] : []));
      else rows[thing] = row;
    }
  }
  return found;
}

function extensionPart({ tables }: Schema) {
  return {
    numbers: { id: 'e.extension_id', inPosts: 'g.allow_group', inMessages: 'g.allow_in_pm' },
    texts: { extension: 'e.extension', allowedForums: 'g.allowed_forums' },
    from: [`${tables.extensions} e JOIN ${tables.extension_groups} g USING (group_id)`],
  };
}

/** One statement, whatever the mix of kinds, that reaches every row by its key. */
export async function readContent(
  querier: Querier,
  schema: Schema,
  questions: readonly Question[],
  viewerId: number,
): Promise<Content> {
  const parts: Record<string, Part> = questions.some(needsExtensions) ? { extensions: extensionPart(schema) } : {};
  for (const question of questions) parts[question.subject] = questionPart(schema, question, viewerId);
  const results = await readParts(querier, parts);

  const extensions = ((results.extensions ?? []) as RowOf<ReturnType<typeof extensionPart>>[])
    .sort((a, b) => a.id - b.id)
    .map((row) => ({ ...row, inPosts: row.inPosts !== 0, inMessages: row.inMessages !== 0 }));
  return {
    rows: Object.fromEntries(questions.map((one) => [one.subject, rowsById(one, results[one.subject] ?? [])])),
    extensions: compileExtensions(extensions),
  };
}

/** The rows with the next keys of one table, in the order of their keys. */
export async function readPage(querier: Querier, schema: Schema, selected: Selected, afterKey: number) {
  const { thing } = selected;
  const { key } = THINGS[thing];
  const table = schema.tables[THINGS[thing].table];
  const keys = `SELECT DISTINCT ${key} FROM ${table} WHERE ${key} > ${numberList([afterKey])} ORDER BY ${key} LIMIT ${ROWS_PER_PAGE}`;
  const { numbers, texts } = fieldsOf(schema, [selected]);
  const from = [`(${keys}) page JOIN ${table} ${thing} USING (${key})`];
  const { page } = await readParts(querier, { page: { numbers: { ...numbers, id: `page.${key}` }, texts, from } });
  page.sort((a, b) => a.id - b.id);
  return { rows: page.map(readerOf(selected)), lastKey: page.at(-1)?.id ?? afterKey };
}
