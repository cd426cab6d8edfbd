import { type Cell, Table } from '../../tables/table';
import type { Scanner } from './scanner';
import { type Decoder, type Literal, decodeUtf8, readLiteral, skipToNextInList } from './values';

/** What to keep of a column's values. `presence` is 1 for any that is not empty; `leading number` is MySQL's CAST. */
export type Keep = 'number' | 'text' | 'presence' | 'leading number';

export interface WantedColumn {
  readonly keep: Keep;
  /** A row with any other value is dropped. */
  readonly only?: readonly Cell[];
}

/** By name. */
export type WantedColumns = ReadonlyMap<string, WantedColumn>;

export interface DeclaredColumn {
  readonly name: string;
  readonly isBinary?: boolean;
  readonly byDefault?: Literal | undefined;
}

/** Reads one row, from its opening bracket to its closing one. What it gives stores the row. */
export type RowReader = (scanner: Scanner) => () => void;

function toCell(literal: Literal | undefined, keep: Keep, decode: Decoder): Cell | undefined {
  if (literal === undefined) return undefined;
  if (keep === 'presence') return typeof literal === 'number' || literal.bytes.length > 0 ? 1 : 0;
  if (typeof literal === 'number') return keep === 'text' ? String(literal) : literal;
  const text = (literal.isBinary ? decodeUtf8 : decode)(literal.bytes);
  if (keep === 'text') return text;
  if (keep === 'leading number') return Number.parseInt(text, 10) || 0;
  return /^(-?\d+)?$/.test(text) ? Number(text) : undefined;
}

/** What a dump says of one table. */
export class DumpedTable {
  /** Undefined until the dump has named the table's columns. */
  rows: Table | undefined;
  /** Its AUTO_INCREMENT, if the dump has that. */
  nextId = Infinity;
  /** Why its rows are not to be trusted. It matters only if the table turns out to be the board's. */
  problem: { readonly line: number; readonly text: string } | undefined;
  private declared: readonly DeclaredColumn[] | undefined;

  constructor(
    readonly database: string,
    readonly name: string,
    private readonly wanted: WantedColumns,
  ) {}

  get isWanted(): boolean {
    return this.wanted.size > 0;
  }

  declare(columns: readonly DeclaredColumn[]): void {
    this.declared = columns;
    this.rows = this.emptyRows(columns.map((column) => column.name));
  }

  distrust(scanner: Scanner, text: string): void {
    this.problem ??= { line: scanner.line, text };
  }

  /** For an INSERT that lists these columns, or none. Undefined if its rows are to be skipped. */
  rowReader(scanner: Scanner, listed: readonly string[] | undefined, decode: Decoder): RowReader | undefined {
    const names = listed ?? this.declared?.map((column) => column.name);
    if (!names) {
      this.distrust(
        scanner,
        'has rows, but no names for its columns; dump it with its structure, or with --complete-insert',
      );
      return undefined;
    }
    const rows = (this.rows ??= this.emptyRows(names));
    const kept = rows.columns.map((name, slot) => {
      const { isBinary, byDefault } = this.declared?.find((column) => column.name === name) ?? {};
      return {
        name,
        slot,
        byDefault,
        decode: isBinary ? decodeUtf8 : decode,
        ...(this.wanted.get(name) as WantedColumn),
      };
    });
    const inOrder = names.map((name) => kept.find((column) => column.name === name));
    const cells = kept.map(({ name, byDefault, keep }) =>
      names.includes(name) ? 0 : toCell(byDefault, keep, decodeUtf8),
    );

    const store = (): void => {
      const unread = cells.indexOf(undefined);
      if (unread >= 0) this.distrust(scanner, `has no plain value for ${rows.columns[unread] ?? ''}; ${LOAD_IT}`);
      else if (kept.every(({ only, slot }) => only?.includes(cells[slot] as Cell) ?? true)) rows.add(cells as Cell[]);
    };
    const read = (): (() => void) => {
      let count = 0;
      do {
        const column = inOrder[count++];
        scanner.next();
        if (column) cells[column.slot] = readCell(scanner, column.keep, column.decode);
        skipToNextInList(scanner);
      } while (scanner.is(','));
      if (count !== names.length)
        this.distrust(scanner, `has a row of ${count} values for ${names.length} columns; dump it again`);
      return store;
    };
    return kept.length > 0 ? read : undefined;
  }

  private emptyRows(names: readonly string[]): Table {
    return new Table(names.filter((name) => this.wanted.has(name)));
  }
}

export const LOAD_IT = 'nothing in a dump is run, so load this one into MySQL and dump that';

function readCell(scanner: Scanner, keep: Keep, decode: Decoder): Cell | undefined {
  const cell = toCell(readLiteral(scanner), keep, decode);
  if (cell === undefined) return undefined;
  scanner.next();
  return scanner.is(',') || scanner.is(')') ? cell : undefined;
}
