import { once } from 'node:events';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { PasswordTest } from '../../rules/sign-in/password';
import { SharedRun } from '../../support/async/shared-run';
import { Turns } from './turns';

const IDLE_MS = 60_000;

/** Tests one password at a time on a thread of its own, which bounds the memory and leaves the main thread to checks. */
export class Hasher {
  private worker: Worker | undefined;
  private idleTimer: NodeJS.Timeout | undefined;
  private readonly turns = new Turns(1);
  private readonly starts = new SharedRun(async () => this.worker ?? this.start());

  async prepare(): Promise<void> {
    await this.starts.next();
  }

  isRight(test: PasswordTest): Promise<boolean> {
    return this.turns.run(async () => {
      clearTimeout(this.idleTimer);
      const worker = await this.starts.next();
      worker.ref();
      try {
        worker.postMessage(test);
        const [isRight] = (await once(worker, 'message')) as unknown[];
        return isRight === true;
      } finally {
        worker.unref();
        this.idleTimer = setTimeout(() => this.end(), IDLE_MS).unref();
      }
    });
  }

  /** Waits until its libraries have loaded: if they cannot, no attempt must be counted. */
  private async start(): Promise<Worker> {
    // The flags of a program that embeds the engine, such as --input-type, are not meant for this file.
    const worker = new Worker(join(__dirname, 'hash-worker.js'), { execArgv: [] });
    await once(worker, 'message');
    worker.unref();
    this.worker = worker.on('error', () => this.end());
    return worker;
  }

  private end(): void {
    void this.worker?.terminate();
    this.worker = undefined;
  }
}
