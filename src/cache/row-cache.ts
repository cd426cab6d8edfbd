import { isDeepStrictEqual } from 'node:util';
import type { BoardView } from '../board/sources/views';
import { lastUsed } from '../support/collections/last-used';
import { Batcher } from './batcher';
import type { Cache } from './open-cache';
import { ALWAYS, type Held, type Span, allOf, overlap } from './span';

const MAX_ABSENT_KEYS = 4096;

export interface RowCacheSettings<Key, Row> {
  /** Leaves out the keys that the board has no row for. */
  readonly read: (keys: Key[], view: BoardView) => Promise<ReadonlyMap<Key, Row>>;
  /** How early a row's span may have ended. */
  readonly oldestUsable: (now: number, key: Key, row: Row | undefined) => number;
  readonly capacity: number;
  readonly batchSize: number;
  /** For rows that are no part of any answer's moment, and so need no snapshot. */
  readonly standsAlone?: boolean;
}

type Entry<Row> = Held<Row | undefined>;

/** Rows by key, read when a call needs them. They stay in this process. That a row is absent has a span too. */
export class RowCache<Key extends string | number, Row> {
  private readonly found;
  /** Apart and few, so that made-up keys neither take memory nor push out real rows. */
  private readonly absent = lastUsed<Key, Entry<Row>>(MAX_ABSENT_KEYS);
  private readonly reads: Batcher<Key, Map<Key, Entry<Row>>>;

  constructor(
    private readonly cache: Pick<Cache, 'clock' | 'snapshots' | 'maxAge'>,
    private readonly settings: RowCacheSettings<Key, Row>,
  ) {
    this.found = lastUsed<Key, Entry<Row>>(settings.capacity);
    const [maxSize, momentFor] = [settings.batchSize, settings.standsAlone ? undefined : cache.snapshots.momentFor];
    this.reads = new Batcher((keys, moment) => this.readAndKeep(keys, moment), { ...cache, maxSize, momentFor });
  }

  /** In the order of the keys; undefined where the board has no row. */
  async get(keys: readonly Key[], wanted: Span = ALWAYS): Promise<Held<(Row | undefined)[]>> {
    const now = this.cache.clock.now();
    let readAfter = wanted.since;
    const usable = keys.map((key) => {
      const held = this.found.get(key) ?? this.absent.get(key);
      const oldest = Math.max(wanted.since, this.settings.oldestUsable(now, key, held?.value));
      if (held && held.until >= oldest && overlap(held, wanted)) return held;
      readAfter = Math.max(readAfter, oldest);
      return undefined;
    });
    const missing = keys.filter((_, i) => !usable[i]);
    const reads = missing.length > 0 ? await this.reads.get(missing, readAfter) : [];
    let next = 0;
    return allOf(keys.map((key, i) => usable[i] ?? (reads[next++]?.get(key) as Entry<Row>)));
  }

  private async readAndKeep(keys: Key[], moment: number): Promise<Map<Key, Entry<Row>>> {
    const { snapshots, maxAge } = this.cache;
    const read = (view: BoardView) => this.settings.read(keys, view);
    const isInUse = (key: Key): boolean => maxAge.carriesOn(this.found.peek(key)?.until ?? -Infinity, moment);
    const how = keys.every(isInUse) ? 'read' : 'readLatest';
    const { value: rows, since, until } = await snapshots[this.settings.standsAlone ? 'readLive' : how](read, moment);
    return new Map(keys.map((key) => [key, this.keep(key, { value: rows.get(key), since, until })]));
  }

  private keep(key: Key, read: Entry<Row>): Entry<Row> {
    const before = this.found.peek(key) ?? this.absent.peek(key);
    if (
      before &&
      this.cache.maxAge.carriesOn(before.until, read.until) &&
      isDeepStrictEqual(before.value, read.value)
    ) {
      return Object.assign(before, {
        since: Math.min(before.since, read.since),
        until: Math.max(before.until, read.until),
      });
    }
    // Reads can end in another order than they began.
    if (before && before.until > read.until) return read;
    const [home, other] = read.value === undefined ? [this.absent, this.found] : [this.found, this.absent];
    other.delete(key);
    // A key cut from a header would keep the whole header in memory.
    home.set(typeof key === 'string' && !home.has(key) ? structuredClone(key) : key, read);
    return read;
  }
}
