import { PdpError } from '../../support/errors';

export const overloaded = (): PdpError =>
  new PdpError('RESOURCE_EXHAUSTED', 'too many sign-ins are waiting; this one was not counted, so retry with backoff');

/** Lets some pieces of work run at once, and the others wait in order. */
export class Turns {
  private running = 0;
  private readonly waiting = new Set<() => void>();

  constructor(private readonly atOnce: number) {}

  get size(): number {
    return this.running + this.waiting.size;
  }

  /** Work whose turn has not come by `deadline` never starts. */
  async run<Result>(work: () => Promise<Result>, deadline?: number): Promise<Result> {
    if (this.running < this.atOnce) this.running++;
    else await this.wait(deadline);
    try {
      return await work();
    } finally {
      const [next] = this.waiting;
      if (next) next();
      else this.running--;
    }
  }

  private wait(deadline: number | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      const start = (): void => {
        this.waiting.delete(start);
        clearTimeout(timer);
        resolve();
      };
      const giveUp = (): void => {
        this.waiting.delete(start);
        reject(overloaded());
      };
      const timer = deadline === undefined ? undefined : setTimeout(giveUp, deadline - performance.now());
      this.waiting.add(start);
    });
  }
}
