import { getHeapStatistics } from 'node:v8';

/** Each is several times what the largest boards have. */
export const FILE_LIMITS = {
  users: 5_000_000,
  rowsOfTable: 100_000_000,
  values: 50_000_000,
  keysOfObject: 1000,
  depth: 16,
  /** Of a board file in gzip, beyond its first megabytes. A real one packs to a tenth or a twentieth. */
  packing: 100,
  freelyPackedBytes: 16 * 2 ** 20,
} as const;

const USABLE_SHARE = 0.8;
/** The young generation is part of the heap's limit, and holds nothing for long. */
const YOUNG_BYTES = 48 * 2 ** 20;

/** What more the heap can take. V8 ends a process that runs out, so a file must be refused before that. */
export function heapRoom(): number {
  const { heap_size_limit: limit, used_heap_size: used } = getHeapStatistics();
  return (limit - YOUNG_BYTES) * USABLE_SHARE - used;
}

export function outOfHeap(what: string): string {
  const megabytes = Math.round((getHeapStatistics().heap_size_limit - YOUNG_BYTES) / 2 ** 20);
  return `${what} than fit in the heap's limit of ${megabytes} MB; raise it with NODE_OPTIONS=--max-old-space-size=MB`;
}
