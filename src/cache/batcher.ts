import type { Clock } from '../support/async/clock';
import { PdpError } from '../support/errors';

const MAX_WAITING = 64;
const MAX_RUNNING = 3;
/** A batch waits this long for the one before it, so under load batches grow in size and not in number. */
const PATIENCE_MS = 100;

class Batch<Key, Result> {
  readonly keys: Key[] = [];
  size = 0;
  notBefore = -Infinity;
  /** The earliest moment that its result may be of, once it has started. */
  moment = Infinity;
  resolve!: (result: Result) => void;
  reject!: (error: unknown) => void;
  readonly result = new Promise<Result>((resolve, reject) => {
    this.resolve = resolve;
    this.reject = reject;
  });

  constructor() {
    // A call that is refused may leave a batch that nobody waits for.
    this.result.catch(() => undefined);
  }
}

interface BatchSettings<Key> {
  readonly clock: Clock;
  readonly maxSize: number;
  readonly sizeOf?: (key: Key) => number;
  /** For reads that may be of an earlier moment than their start. */
  readonly momentFor?: ((notBefore: number) => number) | undefined;
}

/** Lets concurrent calls share a query. */
export class Batcher<Key, Result> {
  private readonly waiting: Batch<Key, Result>[] = [];
  /** The latest unfinished batch with each key. */
  private readonly batchOf = new Map<Key, Batch<Key, Result>>();
  private running = 0;
  private waitedFor: Batch<Key, Result> | undefined;

  constructor(
    private readonly read: (keys: Key[], moment: number) => Promise<Result>,
    private readonly settings: BatchSettings<Key>,
  ) {}

  /** For each key, the result of a read that had it and is of no earlier moment than `notBefore`. */
  async get(keys: readonly Key[], notBefore: number): Promise<Result[]> {
    const batches = keys.map((key) => {
      const known = this.batchOf.get(key);
      const batch = known && known.moment >= notBefore ? known : this.enqueue(key);
      batch.notBefore = Math.max(batch.notBefore, notBefore);
      return batch;
    });
    const results = new Map<Batch<Key, Result>, Result>();
    for (const batch of new Set(batches)) results.set(batch, await batch.result);
    return batches.map((batch) => results.get(batch) as Result);
  }

  private enqueue(key: Key): Batch<Key, Result> {
    const size = this.settings.sizeOf?.(key) ?? 1;
    let batch = this.waiting.at(-1);
    if (!batch || batch.size + size > this.settings.maxSize) {
      if (this.waiting.length >= MAX_WAITING) {
        throw new PdpError('RESOURCE_EXHAUSTED', 'the queue to MySQL is full; retry with backoff');
      }
      batch = new Batch();
      this.waiting.push(batch);
      // After the other requests that have already arrived.
      setImmediate(() => this.startNext());
    }
    batch.keys.push(key);
    batch.size += size;
    this.batchOf.set(key, batch);
    return batch;
  }

  private startNext(): void {
    const batch = this.waitedFor || this.running >= MAX_RUNNING ? undefined : this.waiting.shift();
    if (!batch) return;
    this.waitedFor = batch;
    void this.settings.clock.sleep(PATIENCE_MS).then(() => this.waitedFor === batch && this.stopWaiting());
    void this.run(batch);
  }

  private stopWaiting(): void {
    this.waitedFor = undefined;
    this.startNext();
  }

  private async run(batch: Batch<Key, Result>): Promise<void> {
    this.running++;
    batch.moment = this.settings.momentFor?.(batch.notBefore) ?? this.settings.clock.now();
    try {
      batch.resolve(await this.read(batch.keys, batch.moment));
      this.forget(batch);
    } catch (error) {
      // Those waiting fail too, or behind a hung server each would wait out a timeout of its own.
      for (const failed of [batch, ...this.waiting.splice(0)]) {
        failed.reject(error);
        this.forget(failed);
      }
    }
    this.running--;
    this.stopWaiting();
  }

  private forget(batch: Batch<Key, Result>): void {
    for (const key of batch.keys) {
      if (this.batchOf.get(key) === batch) this.batchOf.delete(key);
    }
  }
}
