export interface BatchLimits {
  readonly size: number;
  readonly concurrency: number;
}

// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- it types a field
class Batch<Value, Start> {
  readonly ids: number[] = [];
  /** Set when the batch starts. */
  start: Start | undefined;
  resolve!: (values: ReadonlyMap<number, Value>) => void;
  reject!: (error: unknown) => void;
  readonly done = new Promise<ReadonlyMap<number, Value>>((resolve, reject) => {
    this.resolve = resolve;
    this.reject = reject;
  });
}

/** Gathers user ids into batches, which concurrent callers share. */
export class Batcher<Value, Start> {
  private readonly queue: Batch<Value, Start>[] = [];
  /** The latest unfinished batch with each id. */
  private readonly batchOf = new Map<number, Batch<Value, Start>>();
  private running = 0;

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
    const distinct = [...new Set(batches)];
    const results = await Promise.all(distinct.map((batch) => batch.done));
    const valuesOf = new Map(distinct.map((batch, i) => [batch, results[i]]));
    return ids.map((id, i) => valuesOf.get(batches[i] as Batch<Value, Start>)?.get(id));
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
    for (const batch of this.queue.splice(0, this.limits.concurrency - this.running)) void this.run(batch);
  }

  private async run(batch: Batch<Value, Start>): Promise<void> {
    this.running++;
    batch.start = this.describeStart();
    try {
      batch.resolve(await this.load(batch.ids, batch.start));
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

  private forget(batch: Batch<Value, Start>): void {
    for (const id of batch.ids) {
      if (this.batchOf.get(id) === batch) this.batchOf.delete(id);
    }
  }
}
