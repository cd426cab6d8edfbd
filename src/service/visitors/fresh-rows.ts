import { LRUCache } from 'lru-cache';
import { chunksOf } from '../../support/collections/chunks';
import type { MaybePromise } from '../handlers';
import { type ReadLimits, SharedReads } from './shared-reads';

/** Under half, so that a row used at any steady interval shorter than the lag is renewed in time. */
const RENEW_AFTER_SHARE_OF_LAG = 0.4;
const GATHER_SHARE_OF_LAG = 0.025;
const MAX_ABSENT_KEYS = 4096;

export interface Freshness {
  /** A row may be used if its read began at or after this time of `performance.now()`. */
  readonly oldestUsable: () => number;
  readonly maxLagMs: number;
}

export interface RowLimits extends ReadLimits {
  readonly capacity: number;
}

interface Kept<Row> {
  row: Row | undefined;
  readAt: number;
  isRenewing: boolean;
}

/** Rows by key, read when they are asked for and renewed while they are in use. Unasked, it reads nothing. */
export class FreshRows<Key extends string | number, Row> {
  private readonly found: LRUCache<Key, Kept<Row>>;
  /** Apart and few, so that made-up keys neither take memory nor push out real rows. */
  private readonly absent: LRUCache<Key, Kept<Row>>;
  private readonly reads: SharedReads<Key, ReadonlyMap<Key, Row>>;
  private due: Key[] = [];

  constructor(
    private readonly readRows: (keys: Key[]) => Promise<ReadonlyMap<Key, Row>>,
    private readonly freshness: Freshness,
    private readonly limits: RowLimits,
  ) {
    // Bounded by size, since `max` would allocate all of it at the start.
    this.found = new LRUCache({ maxSize: limits.capacity, sizeCalculation: () => 1 });
    this.absent = new LRUCache({ maxSize: MAX_ABSENT_KEYS, sizeCalculation: () => 1 });
    this.reads = new SharedReads((keys) => this.readAndKeep(keys), limits);
  }

  /** In the order of the keys; undefined where the board has no row. */
  getMany(keys: readonly Key[]): MaybePromise<(Row | undefined)[]> {
    const oldestUsable = this.freshness.oldestUsable();
    const renewBefore = performance.now() - this.freshness.maxLagMs * RENEW_AFTER_SHARE_OF_LAG;
    const missing: number[] = [];
    const rows = keys.map((key, position) => {
      const kept = this.found.get(key) ?? this.absent.get(key);
      if (!kept || kept.readAt < oldestUsable) return void missing.push(position);
      if (kept.readAt < renewBefore && !kept.isRenewing) this.renewSoon(key, kept);
      return kept.row;
    });
    return missing.length === 0 ? rows : this.fillIn(keys, rows, missing);
  }

  private async fillIn(keys: readonly Key[], rows: (Row | undefined)[], missing: number[]): Promise<typeof rows> {
    for (const positions of chunksOf(missing, this.limits.batchSize)) {
      const read = await this.reads.read(positions.map((position) => keys[position] as Key));
      for (const position of positions) rows[position] = read.get(keys[position] as Key);
    }
    return rows;
  }

  private renewSoon(key: Key, kept: Kept<Row>): void {
    kept.isRenewing = true;
    if (this.due.push(key) > 1) return;
    const renew = (): void => {
      // After a failure the row runs out, and the call that then reads it gets the error.
      for (const keys of chunksOf(this.due, this.limits.batchSize)) this.reads.read(keys).catch(() => undefined);
      this.due = [];
    };
    setTimeout(renew, this.freshness.maxLagMs * GATHER_SHARE_OF_LAG).unref();
  }

  private async readAndKeep(keys: Key[]): Promise<ReadonlyMap<Key, Row>> {
    const readAt = performance.now();
    const rows = await this.readRows(keys);
    for (const key of keys) this.keep(key, rows.get(key), readAt);
    return rows;
  }

  private keep(key: Key, row: Row | undefined, readAt: number): void {
    const [home, other] = row === undefined ? [this.absent, this.found] : [this.found, this.absent];
    const kept = home.peek(key);
    // Reads can end in another order than they began.
    if (((kept ?? other.peek(key))?.readAt ?? -Infinity) > readAt) return;
    if (kept) {
      Object.assign(kept, { row, readAt, isRenewing: false });
      return;
    }
    other.delete(key);
    // A key cut from a header would keep the whole header in memory.
    home.set(typeof key === 'string' ? structuredClone(key) : key, { row, readAt, isRenewing: false });
  }
}
