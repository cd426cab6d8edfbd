import { PdpError } from '../support/errors';

const MAX_WAITING = 64;
const MAX_RUNNING = 3;
/** A batch waits this long for the one before it, so under load batches grow in size and not in number. */
const PATIENCE_MS = 100;

class Batch<Key, Result> {
  readonly keys: Key[] = [];
  size = 0;
  startedAt = Infinity;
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

/** Lets concurrent calls share a query. */
export class Batcher<Key, Result> {
  private readonly waiting: Batch<Key, Result>[] = [];
  /** The latest unfinished batch with each key. */
  private readonly batchOf = new Map<Key, Batch<Key, Result>>();
  private running = 0;
  private patience: NodeJS.Timeout | undefined;

  constructor(
    private readonly read: (keys: Key[]) => Promise<Result>,
    private readonly maxSize: number,
    private readonly sizeOf: (key: Key) => number = () => 1,
  ) {}

  /** For each key, the result of a read that had it and began no earlier than `notBefore`. */
  async get(keys: readonly Key[], notBefore: number): Promise<Result[]> {
    const batches = keys.map((key) => {
      const batch = this.batchOf.get(key);
      return batch && batch.startedAt >= notBefore ? batch : this.enqueue(key);
    });
    const results = new Map<Batch<Key, Result>, Result>();
    for (const batch of new Set(batches)) results.set(batch, await batch.result);
    return batches.map((batch) => results.get(batch) as Result);
  }

  private enqueue(key: Key): Batch<Key, Result> {
    let batch = this.waiting.at(-1);
    if (!batch || batch.size + this.sizeOf(key) > this.maxSize) {
      if (this.waiting.length >= MAX_WAITING) {
        throw new PdpError('RESOURCE_EXHAUSTED', 'the queue to MySQL is full; retry with backoff');
      }
      batch = new Batch();
      this.waiting.push(batch);
      // After the other requests that have already arrived.
      setImmediate(() => this.startNext());
    }
    batch.keys.push(key);
    batch.size += this.sizeOf(key);
    this.batchOf.set(key, batch);
    return batch;
  }

  private startNext(): void {
    const batch = this.patience || this.running >= MAX_RUNNING ? undefined : this.waiting.shift();
    if (!batch) return;
    this.patience = setTimeout(() => this.stopWaiting(), PATIENCE_MS).unref();
    void this.run(batch);
  }

  private stopWaiting(): void {
    clearTimeout(this.patience);
    this.patience = undefined;
    this.startNext();
  }

  private async run(batch: Batch<Key, Result>): Promise<void> {
    this.running++;
    batch.startedAt = performance.now();
    try {
      batch.resolve(await this.read(batch.keys));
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
