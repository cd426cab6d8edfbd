export interface BatchLimits {
  readonly size: number;
  readonly concurrency: number;
  /** How long a running batch holds the next one back. */
  readonly patienceMs?: number;
}

class Batch<Value, Start> {
  readonly ids: number[] = [];
  /** Set when the batch starts. */
  start: Start | undefined;
  /** Set when it has succeeded. */
  values: ReadonlyMap<number, Value> | undefined;
  resolve!: () => void;
  reject!: (error: unknown) => void;
  readonly done = new Promise<void>((resolve, reject) => {
    this.resolve = resolve;
    this.reject = reject;
  });

  constructor() {
    // A caller with several batches stops waiting at the first that fails.
    this.done.catch(() => undefined);
  }
}

/** Gathers user ids into batches, which concurrent callers share. */
export class Batcher<Value, Start> {
  private readonly queue: Batch<Value, Start>[] = [];
  /** The latest unfinished batch with each id. */
  private readonly batchOf = new Map<number, Batch<Value, Start>>();
  private running = 0;
  private patience: NodeJS.Timeout | undefined;

  constructor(
    private readonly load: (ids: number[], start: Start) => Promise<ReadonlyMap<number, Value>>,
    private readonly describeStart: () => Start,
    private readonly limits: BatchLimits,
  ) {}

  /** A batch that has started may have read a user too early for this caller; `mayJoin` decides. */
  async get(ids: readonly number[], mayJoin: (start: Start, id: number) => boolean): Promise<(Value | undefined)[]> {
    const batches = ids.map((id) => {
      const batch = this.batchOf.get(id);
      return batch && (!batch.start || mayJoin(batch.start, id)) ? batch : this.enqueue(id);
    });
    for (const batch of batches) {
      if (!batch.values) await batch.done;
    }
    return ids.map((id, i) => batches[i]?.values?.get(id));
  }

  private enqueue(id: number): Batch<Value, Start> {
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
    const { concurrency, patienceMs } = this.limits;
    while (this.running < concurrency && !this.patience) {
      const batch = this.queue.shift();
      if (!batch) return;
      if (patienceMs !== undefined) this.patience = setTimeout(() => this.stopWaiting(), patienceMs).unref();
      void this.run(batch);
    }
  }

  private stopWaiting(): void {
    clearTimeout(this.patience);
    this.patience = undefined;
    this.startBatches();
  }

  private async run(batch: Batch<Value, Start>): Promise<void> {
    this.running++;
    batch.start = this.describeStart();
    try {
      batch.values = await this.load(batch.ids, batch.start);
      batch.resolve();
      this.forget(batch);
    } catch (error) {
      // The queue fails too, or behind a hung server each batch would wait out a timeout of its own.
      for (const failed of [batch, ...this.queue.splice(0)]) {
        failed.reject(error);
        this.forget(failed);
      }
    }
    this.running--;
    this.stopWaiting();
  }

  private forget(batch: Batch<Value, Start>): void {
    for (const id of batch.ids) {
      if (this.batchOf.get(id) === batch) this.batchOf.delete(id);
    }
  }
}
