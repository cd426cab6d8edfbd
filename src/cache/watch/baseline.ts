import { USER_TABLES, type UserTable } from '../../board/board';

/** Raise it with any change to the row hashes or to the text: a baseline of another format counts as none. */
const BASELINE_FORMAT = 1;

export type Fingerprints = ReadonlyMap<number, number>;

/** Each table's fingerprints at its last scan. */
export type Baseline = ReadonlyMap<UserTable, Fingerprints>;

export function changedBlocks(before: Fingerprints, after: Fingerprints): number[] {
  const changed: number[] = [];
  for (const [block, fingerprint] of after) {
    if (before.get(block) !== fingerprint) changed.push(block);
  }
  for (const block of before.keys()) {
    if (!after.has(block)) changed.push(block);
  }
  return changed;
}

export function encodeBaseline(baseline: Baseline): string {
  const tables = Object.fromEntries([...baseline].map(([table, fingerprints]) => [table, [...fingerprints]]));
  return JSON.stringify({ format: BASELINE_FORMAT, tables });
}

/** For text whose checksum has been checked. */
export function decodeBaseline(text: string): Baseline | undefined {
  const { format, tables } = JSON.parse(text) as { format: number; tables: Record<UserTable, [number, number][]> };
  if (format !== BASELINE_FORMAT) return undefined;
  return new Map(USER_TABLES.map((table) => [table, new Map(tables[table])]));
}
