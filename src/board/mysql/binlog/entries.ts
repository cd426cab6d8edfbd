import { isDeepStrictEqual } from 'node:util';
import type { AnyBinlogEvent, RowData, RowsEvent } from '@vlasky/zongji' with { 'resolution-mode': 'import' };

/** A column that a minimal row image leaves out is undefined. */
export type Row = Readonly<Record<string, unknown>>;

/** An insert has no `before`, and a delete no `after`. */
export interface RowChange {
  readonly before?: Row;
  readonly after?: Row;
}

export type LogEntry =
  | { readonly kind: 'rows'; readonly table: string; readonly changes: readonly RowChange[] }
  | { readonly kind: 'statement'; readonly sql: string; readonly currentDatabase: string }
  | { readonly kind: 'unreadable'; readonly what: string };

/** These change no row. Whatever is neither here nor understood is unreadable. */
const BOOKKEEPING = new Set([
  ...['rotate', 'format', 'heartbeat', 'tablemap', 'xid', 'xaprepare', 'intvar', 'rowsquery', 'annotaterows'],
  ...[
    'gtid',
    'anonymousgtid',
    'previousgtids',
    'mariadbgtid',
    'mariadbgtidlist',
    'binlogcheckpoint',
    'startencryption',
  ],
]);

type ImagedEvent = RowsEvent & { rows: RowData[]; columns_present_bitmap: Buffer; columns_present_bitmap2: Buffer };

/** `tables` gives each logged name without the prefix. */
export function toEntry(event: AnyBinlogEvent, tables: ReadonlyMap<string, string>): LogEntry | undefined {
  const type = event.getEventName();
  if (BOOKKEEPING.has(type)) return undefined;
  if ('query' in event) return { kind: 'statement', sql: event.query, currentDatabase: event.schema };
  if (!('rows' in event)) return { kind: 'unreadable', what: `an event of the type ${type}` };

  const { tableMap, tableId, rows, ...images } = event as ImagedEvent;
  const { tableName = '', columns = [] } = tableMap[tableId] ?? {};
  const logged = (row: unknown, bitmap: Buffer): Row => {
    const isLeftOut = (index: number) => (((bitmap[index >> 3] ?? 0) >> (index & 7)) & 1) === 0;
    columns.forEach(({ name }, index) => {
      if (isLeftOut(index)) (row as RowData)[name] = undefined;
    });
    return row as Row;
  };
  const [first, second] = [images.columns_present_bitmap, images.columns_present_bitmap2];
  const toChange = (row: RowData): RowChange => {
    if (type === 'updaterows') return { before: logged(row.before, first), after: logged(row.after, second) };
    return type === 'writerows' ? { after: logged(row, first) } : { before: logged(row, first) };
  };
  return { kind: 'rows', table: tables.get(tableName) ?? tableName, changes: rows.map(toChange) };
}

/** Whether a row came or went, or one of these columns of it changed. No columns means a table of no interest. */
export function touches({ before, after }: RowChange, columns: readonly string[] | undefined): boolean {
  if (!columns) return false;
  if (!before || !after) return true;
  return columns.some((column) => after[column] !== undefined && !isDeepStrictEqual(before[column], after[column]));
}
