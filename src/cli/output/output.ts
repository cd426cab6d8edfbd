import { once } from 'node:events';
import { printable } from '../../support/quote';

export const EXIT = { yes: 0, no: 1, error: 2 } as const;

/** Everything printed passes through `printable`: names come from the board's users. */
export function print(line = ''): void {
  process.stdout.write(`${printable(line)}\n`);
}

export function warn(message: string): void {
  process.stderr.write(`phpbb-pdp: ${printable(message)}\n`);
}

/** `printable` escapes as JSON does, so the values stay the same. */
export function printJson(value: unknown): void {
  for (const line of JSON.stringify(value, undefined, 2).split('\n')) print(line);
}

/**
 * Prints the items as the reader takes them, and resolves to whether there were any. A list that ends in an error is
 * left unclosed, so that no parser takes it for the whole.
 */
export async function printJsonList(key: string, items: AsyncIterable<object> | Iterable<object>): Promise<boolean> {
  let previous: string | undefined;
  print(`{"${key}": [`);
  for await (const item of items) {
    if (previous !== undefined) print(`  ${previous},`);
    previous = JSON.stringify(item);
    if (process.stdout.writableNeedDrain) await once(process.stdout, 'drain');
  }
  if (previous !== undefined) print(`  ${previous}`);
  print(']}');
  return previous !== undefined;
}

export function printTable(headings: readonly string[], rows: readonly (readonly (string | number)[])[]): void {
  const lines = [headings, ...rows].map((row) => row.map((cell) => printable(String(cell))));
  const widthOf = (column: number): number =>
    lines.reduce((widest, line) => Math.max(widest, line[column]?.length ?? 0), 0);
  const widths = headings.map((_, column) => widthOf(column));
  for (const line of lines) {
    const padded = line.map((cell, column) => cell.padEnd(widths[column] ?? 0));
    print(padded.join('  ').trimEnd());
  }
}

export const yesOrNo = (value: boolean): string => (value ? 'yes' : 'no');

/** The last word of an enum's name, such as "NEVER". */
export function lastWord(enumValue: string): string {
  return enumValue.slice(enumValue.lastIndexOf('_') + 1);
}

export function scopeWord({ isGlobal, isLocal }: { isGlobal: boolean; isLocal: boolean }): string {
  if (isGlobal) return isLocal ? 'both' : 'global';
  return isLocal ? 'local' : 'none';
}
