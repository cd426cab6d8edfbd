import type { Stamp } from './ledger';

export interface BatchLimits {
  readonly size: number;
  readonly concurrency: number;
}

class Batch<Value> {
  readonly ids: number[] = [];
  /** Set when the batch starts. */
  stamp: Stamp | undefined;
  resolve!: (values: ReadonlyMap<number, Value>) => void;
  reject!: (error: unknown) => void;
  readonly done = new Promise<ReadonlyMap<number, Value>>((resolve, reject) => {
    this.resolve = resolve;
    this.reject = reject;
  });
}

/** Gathers user ids into batches, which concurrent callers share. */
export class Batcher<Value> {
  private readonly queue: Batch<Value>[] = [];
  /** The latest unfinished batch with each id. */
  private readonly batchOf = new Map<number, Batch<Value>>();
  private running = 0;

  constructor(
    private readonly load: (ids: number[]) => Promise<ReadonlyMap<number, Value>>,
    private readonly stampNow: () => Stamp,
    private readonly limits: BatchLimits,
  ) {}

  /** A batch that has started may have read a user too early for this caller; `mayJoin` decides. */
  async get(ids: readonly number[], mayJoin: (stamp: Stamp, id: number) => boolean): Promise<(Value | undefined)[]> {
    const batches = ids.map((id) => {
      const batch = this.batchOf.get(id);
      return batch && (!batch.stamp || mayJoin(batch.stamp, id)) ? batch : this.enqueue(id);
    });
    const distinct = [...new Set(batches)];
    const results = await Promise.all(distinct.map((batch) => batch.done));
    const valuesOf = new Map(distinct.map((batch, i) => [batch, results[i]]));
    return ids.map((id, i) => valuesOf.get(batches[i] as Batch<Value>)?.get(id));
  }

  private enqueue(id: number): Batch<Value> {
    let batch = this.queue.at(-1);
    if (!batch || batch.ids.length === this.limits.size) {
      batch = new Batch();
      this.queue.push(batch);
      process.nextTick(() => this.startBatches());
    }
    batch.ids.push(id);
    this.batchOf.set(id, batch);
    return batch;
  }

  private startBatches(): void {
    for (const batch of this.queue.splice(0, this.limits.concurrency - this.running)) void this.run(batch);
  }

  private async run(batch: Batch<Value>): Promise<void> {
    this.running++;
    batch.stamp = this.stampNow();
    try {
      batch.resolve(await this.load(batch.ids));
      this.forget(batch);
    } catch (error) {
      // The queue fails too, or behind a hung server each batch would wait out a timeout of its own.
      for (const failed of [batch, ...this.queue.splice(0)]) {
        failed.reject(error);
        this.forget(failed);
      }
    }
    this.running--;
    this.startBatches();
  }

  private forget(batch: Batch<Value>): void {
    for (const id of batch.ids) {
      if (this.batchOf.get(id) === batch) this.batchOf.delete(id);
    }
  }
}
