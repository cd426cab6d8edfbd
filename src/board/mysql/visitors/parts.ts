import type { Querier } from '../connection/query-runner';
import { hashOf } from '../queries/sql';
import { unionOf } from '../queries/tagged-rows';

/** Rows of one kind: their fields as SQL expressions, and each FROM clause that yields some. */
export interface Part {
  readonly numbers: Readonly<Record<string, string>>;
  readonly texts: Readonly<Record<string, string>>;
  readonly from: readonly string[];
}

export type RowOf<Of extends Part> = Record<keyof Of['numbers'], number> & Record<keyof Of['texts'], string>;

type Cell = number | string | null;

/** Boards differ in their collations, and some store text as bytes. */
const asText = (expression: string): string => `CONVERT(${expression} USING utf8mb4)`;

/** In a UNION, MySQL 5.7 would clip a narrow unsigned column to the signed range. */
const asNumber = (expression: string): string => `(${expression}) + 0`;

function padded(expressions: readonly string[], length: number): string[] {
  return Array.from({ length }, (_, i) => expressions[i] ?? 'NULL');
}

/** Reads several kinds of rows in one statement: one round trip, and one moment of the board. */
export async function readParts<Parts extends Record<string, Part>>(
  querier: Querier,
  parts: Parts,
): Promise<{ [Name in keyof Parts]: RowOf<Parts[Name]>[] }> {
  const readers = Object.entries(parts).map(([name, part]) => {
    const rows: Record<string, Cell>[] = [];
    return { name, part, rows, numberNames: Object.keys(part.numbers), textNames: Object.keys(part.texts) };
  });
  const numberCount = Math.max(...readers.map((reader) => reader.numberNames.length));
  const textCount = Math.max(...readers.map((reader) => reader.textNames.length));

  const selects = readers.flatMap(({ part }, index) => {
    const numbers = padded(Object.values(part.numbers).map(asNumber), numberCount);
    const texts = padded(Object.values(part.texts).map(asText), textCount);
    // Short names, since the server would send each expression back as its column's name.
    const columns = [index, ...numbers, ...texts].map((column, i) => `${column} c${i}`).join(', ');
    return part.from.map((from) => `SELECT ${columns} FROM ${from}`);
  });
  const results = selects.length > 0 ? await querier.query<Cell[]>(unionOf(selects)) : [];

  for (const cells of results) {
    const { rows, numberNames, textNames } = readers[Number(cells[0])] as (typeof readers)[number];
    const row: Record<string, Cell> = {};
    numberNames.forEach((name, i) => (row[name] = Number(cells[1 + i])));
    textNames.forEach((name, i) => (row[name] = String(cells[1 + numberCount + i] ?? '')));
    rows.push(row);
  }
  return Object.fromEntries(readers.map(({ name, rows }) => [name, rows])) as never;
}

/** A part with one row, which changes when any row of the others does. The order of rows does not count. */
export function fingerprintOf(parts: readonly Part[]) {
  const sums = parts.flatMap(({ numbers, texts, from }) => {
    const fields = [...Object.values(numbers), ...Object.values(texts).map((text) => `HEX(${text})`)];
    const hash = hashOf(fields.join(', '));
    return from.map((clause) => `(SELECT IFNULL(SUM(${hash}), 0) FROM ${clause})`);
  });
  return { numbers: {}, texts: { value: `CONCAT_WS(',', ${sums.join(', ')})` }, from: ['DUAL'] };
}

/** The numbers of a GROUP_CONCAT. */
export function idsIn(list: string): number[] {
  return list === '' ? [] : list.split(',').map(Number);
}
