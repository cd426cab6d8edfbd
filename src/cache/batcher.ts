export interface BatchLimits {
  readonly size: number;
  readonly concurrency: number;
}

interface Waiter<Value> {
  readonly promise: Promise<Value>;
  resolve(value: Value): void;
  reject(error: unknown): void;
}

/** Gathers user ids into batches. A caller shares only a batch that has not started. */
export class Batcher<Value> {
  private readonly waiting = new Map<number, Waiter<Value>>();
  private running = 0;
  private scheduled = false;

  constructor(
    private readonly load: (ids: number[]) => Promise<(id: number) => Value>,
    private readonly limits: BatchLimits,
  ) {}

  get(id: number): Promise<Value> {
    let waiter = this.waiting.get(id);
    if (!waiter) {
      waiter = createWaiter();
      this.waiting.set(id, waiter);
      this.schedule();
    }
    return waiter.promise;
  }

  private schedule(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    process.nextTick(() => {
      this.scheduled = false;
      while (this.waiting.size > 0 && this.running < this.limits.concurrency) void this.run(this.takeBatch());
    });
  }

  private takeBatch(): Map<number, Waiter<Value>> {
    const batch = new Map<number, Waiter<Value>>();
    for (const [id, waiter] of this.waiting) {
      batch.set(id, waiter);
      this.waiting.delete(id);
      if (batch.size === this.limits.size) break;
    }
    return batch;
  }

  private async run(batch: Map<number, Waiter<Value>>): Promise<void> {
    this.running++;
    try {
      const valueOf = await this.load([...batch.keys()]);
      for (const [id, waiter] of batch) waiter.resolve(valueOf(id));
    } catch (error) {
      // The queue fails too, or behind a hung server each batch would wait out a timeout of its own.
      for (const waiter of [...batch.values(), ...this.waiting.values()]) waiter.reject(error);
      this.waiting.clear();
    } finally {
      this.running--;
      if (this.waiting.size > 0) this.schedule();
    }
  }
}

function createWaiter<Value>(): Waiter<Value> {
  let resolve!: Waiter<Value>['resolve'];
  let reject!: Waiter<Value>['reject'];
  const promise = new Promise<Value>((onValue, onError) => {
    resolve = onValue;
    reject = onError;
  });
  return { promise, resolve, reject };
}
