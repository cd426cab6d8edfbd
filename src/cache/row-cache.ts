import { isDeepStrictEqual } from 'node:util';
import { LRUCache } from 'lru-cache';
import { Batcher } from './batcher';
import { type Held, allOf } from './span';

const MAX_ABSENT_KEYS = 4096;

export interface RowCacheSettings<Key, Row> {
  /** Leaves out the keys that the board has no row for. */
  readonly read: (keys: Key[]) => Promise<ReadonlyMap<Key, Row>>;
  /** How early a row's span may have ended. */
  readonly oldestUsable: (now: number, key: Key) => number;
  readonly capacity: number;
  readonly batchSize: number;
}

/** Bounded by size, since `max` would allocate all of it at the start. */
export function lastUsed<Key extends string | number, Value extends object | number>(count: number) {
  return new LRUCache<Key, Value>({ maxSize: count, sizeCalculation: () => 1 });
}

/** Rows by key, read when a call needs them. They stay in this process. */
export class RowCache<Key extends string | number, Row> {
  private readonly found: LRUCache<Key, Held<Row | undefined>>;
  /** Apart and few, so that made-up keys neither take memory nor push out real rows. */
  private readonly absent = lastUsed<Key, Held<Row | undefined>>(MAX_ABSENT_KEYS);
  private readonly reads: Batcher<Key, Map<Key, Held<Row | undefined>>>;

  constructor(private readonly settings: RowCacheSettings<Key, Row>) {
    this.found = lastUsed(settings.capacity);
    this.reads = new Batcher((keys) => this.readAndKeep(keys), settings.batchSize);
  }

  /** In the order of the keys; undefined where the board has no row. */
  async get(keys: readonly Key[], notBefore = -Infinity): Promise<Held<(Row | undefined)[]>> {
    const now = performance.now();
    let readAfter = notBefore;
    const usable = keys.map((key) => {
      const oldest = Math.max(notBefore, this.settings.oldestUsable(now, key));
      const held = this.found.get(key) ?? this.absent.get(key);
      if (held && held.until >= oldest) return held;
      readAfter = Math.max(readAfter, oldest);
      return undefined;
    });
    const missing = keys.filter((_, i) => !usable[i]);
    const reads = missing.length > 0 ? await this.reads.get(missing, readAfter) : [];
    let next = 0;
    return allOf(keys.map((key, i) => usable[i] ?? (reads[next++]?.get(key) as Held<Row | undefined>)));
  }

  private async readAndKeep(keys: Key[]): Promise<Map<Key, Held<Row | undefined>>> {
    const until = performance.now();
    const rows = await this.settings.read(keys);
    const since = performance.now();
    return new Map(keys.map((key) => [key, this.keep(key, { value: rows.get(key), since, until })]));
  }

  private keep(key: Key, read: Held<Row | undefined>): Held<Row | undefined> {
    const before = this.found.peek(key) ?? this.absent.peek(key);
    if (before && isDeepStrictEqual(before.value, read.value)) read.since = before.since;
    // What does not exist grants nothing, so nothing else has to be confirmed after it.
    if (read.value === undefined) read.since = -Infinity;
    // Reads can end in another order than they began.
    if (before && before.until > read.until) return read;
    const [home, other] = read.value === undefined ? [this.absent, this.found] : [this.found, this.absent];
    other.delete(key);
    // A key cut from a header would keep the whole header in memory.
    home.set(typeof key === 'string' && !home.has(key) ? structuredClone(key) : key, read);
    return read;
  }
}
