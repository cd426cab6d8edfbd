import type { Text } from './sql';

/**
 * One statement sees all its tables at one moment, on MyISAM as on InnoDB. So rows that must belong together are
 * read by a UNION, in this one shape.
 */
export type TaggedRow = [tag: number, number, number, number, number, number, ...extras: (number | Text | null)[]];

const NUMBERS_PER_ROW = 5;

/** The start of a SELECT, up to its FROM. */
export function selectTagged(tag: number, numbers: readonly string[], extras: readonly string[] = []): string {
  // Without the cast, MySQL 5.7 unites an unsigned column and a signed one in a type that holds neither.
  const cast = numbers.map((column) => `CAST(${column} AS SIGNED)`);
  const padding = Array.from({ length: NUMBERS_PER_ROW - numbers.length }, () => '0');
  return `SELECT ${[tag, ...cast, ...padding, ...extras].join(', ')}`;
}

export function unionOf(selects: readonly string[]): string {
  return selects.join(' UNION ALL ');
}
