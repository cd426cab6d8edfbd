import { LRUCache } from 'lru-cache';

/** Keeps the entries that were used last. Bounded by size, since `max` would allocate all of it at the start. */
export function lastUsed<Key extends string | number, Value extends object | number>(count: number) {
  return new LRUCache<Key, Value>({ maxSize: count, sizeCalculation: () => 1 });
}
