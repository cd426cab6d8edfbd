import { isDeepStrictEqual } from 'node:util';
import { Batcher } from './batcher';
import { lastUsed } from './row-cache';
import type { Held, Source } from './span';

const ITEMS_PER_READ = 2000;
const REMEMBERED_ROWS = 32_768;

type Table = ReadonlyMap<unknown, unknown> | ReadonlySet<unknown>;

interface Reading<Rows> extends Held<Rows> {
  readonly endedAt: number;
  /** The earliest time at which one of the rows had last been seen. */
  readonly lastSeenAt: number;
}

/**
 * Topics, posts and attachments are read for each call, in one statement. They are remembered only for their spans:
 * rows that are as they were need nothing else confirmed again.
 */
export class ContentReader<Item, Rows extends Record<keyof Rows, Table>> {
  private readonly seen = lastUsed<string, Held<unknown>>(REMEMBERED_ROWS);
  private readonly reads: Batcher<readonly Item[], Reading<Rows>>;

  constructor(private readonly read: (items: Item[]) => Promise<Rows>) {
    this.reads = new Batcher(
      (calls) => this.readAndRemember(calls.flat()),
      ITEMS_PER_READ,
      (items) => items.length,
    );
  }

  /** The rows may be those of other calls' items too. */
  sourceOf(items: readonly Item[]): Source<Rows> {
    const askedAt = performance.now();
    return async (notBefore) => {
      const [reading] = (await this.reads.get([items], performance.now())) as [Reading<Rows>];
      // A row that nobody looked at while the rest of the answer changed may have been away, and come back.
      const isKnown = reading.lastSeenAt >= Math.min(notBefore, askedAt);
      return isKnown ? reading : { ...reading, since: reading.endedAt };
    };
  }

  private async readAndRemember(items: Item[]): Promise<Reading<Rows>> {
    const until = performance.now();
    const rows = await this.read(items);
    const reading = { value: rows, since: -Infinity, until, endedAt: performance.now(), lastSeenAt: Infinity };
    for (const [name, table] of Object.entries<Table>(rows)) {
      for (const [id, value] of table.entries()) {
        const key = `${name} ${String(id)}`;
        const before = this.seen.get(key);
        const since = before && isDeepStrictEqual(before.value, value) ? before.since : reading.endedAt;
        reading.since = Math.max(reading.since, since);
        reading.lastSeenAt = Math.min(reading.lastSeenAt, before?.until ?? -Infinity);
        this.seen.set(key, { value, since, until });
      }
    }
    return reading;
  }
}
