import { PdpError } from '../../support/errors';

const MAX_WAITING_BATCHES = 64;

export interface ReadLimits {
  /** Calls share a batch while it stays within so many keys. One call's keys are never split. */
  readonly batchSize: number;
  readonly concurrency: number;
}

class Batch<Key, Result> {
  readonly keys = new Set<Key>();
  resolve!: (result: Result) => void;
  reject!: (error: unknown) => void;
  readonly done = new Promise<Result>((resolve, reject) => {
    this.resolve = resolve;
    this.reject = reject;
  });
}

/**
 * Lets concurrent calls share a query. A call never joins one that has started, so whatever it gets was read after
 * it asked.
 */
export class SharedReads<Key, Result> {
  private readonly waiting: Batch<Key, Result>[] = [];
  private running = 0;

  constructor(
    private readonly readBatch: (keys: Key[]) => Promise<Result>,
    private readonly limits: ReadLimits,
  ) {}

  /** The result may cover other calls' keys too. */
  read(keys: readonly Key[]): Promise<Result> {
    let batch = this.waiting.at(-1);
    if (!batch || batch.keys.size + keys.length > this.limits.batchSize) {
      if (this.waiting.length >= MAX_WAITING_BATCHES) {
        const message = 'too many visitors are waiting for MySQL; retry with backoff';
        return Promise.reject(new PdpError('RESOURCE_EXHAUSTED', message));
      }
      batch = new Batch();
      this.waiting.push(batch);
      // After the other requests that have already arrived.
      setImmediate(() => this.startBatches());
    }
    for (const key of keys) batch.keys.add(key);
    return batch.done;
  }

  private startBatches(): void {
    for (const batch of this.waiting.splice(0, this.limits.concurrency - this.running)) void this.run(batch);
  }

  private async run(batch: Batch<Key, Result>): Promise<void> {
    this.running++;
    try {
      batch.resolve(await this.readBatch([...batch.keys]));
    } catch (error) {
      // Those waiting fail too, or behind a hung server each batch would wait out a timeout of its own.
      for (const failed of [batch, ...this.waiting.splice(0)]) failed.reject(error);
    }
    this.running--;
    this.startBatches();
  }
}
