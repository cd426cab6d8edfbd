/** How an export writes its records: one to a line, without the keys that say nothing. */

export function linesOf(records: readonly object[], indent = '    '): string {
  return records.map((record) => `\n${indent}${JSON.stringify(record)}`).join(',');
}

export const unlessEmpty = <Item>(items: Item[]): Item[] | undefined => (items.length > 0 ? items : undefined);
export const unlessFalse = (flag = false): true | undefined => flag || undefined;
export const unlessZero = (value: number): number | undefined => value || undefined;
