import { once } from 'node:events';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { StoredHash } from '../../rules/sign-in/stored-hash';
import { PdpError } from '../../support/errors';
import type { Call } from '../handlers';
import { stopIfCancelled } from '../time-slice';

const MAX_QUEUED = 64;
const MAX_WAIT_MS = 3000;
const IDLE_MS = 60_000;

export type TestPassword = (typed: string, stored: StoredHash) => Promise<boolean>;

const overloaded = (): PdpError =>
  new PdpError('RESOURCE_EXHAUSTED', 'too many sign-ins are waiting; this one was not counted, so retry with backoff');

/** Lends a thread for hashes to one attempt at a time, which bounds the memory and leaves the main thread to checks. */
export class HashQueue {
  private worker: Worker | undefined;
  private idleTimer: NodeJS.Timeout | undefined;
  private last: Promise<unknown> = Promise.resolve();
  private queued = 0;

  /** An attempt that is shed or given up never starts, and so is never counted against anyone. */
  async inTurn<Result>(call: Call, attempt: (test: TestPassword) => Promise<Result>): Promise<Result> {
    if (this.queued >= MAX_QUEUED) throw overloaded();
    const patientUntil = performance.now() + MAX_WAIT_MS;
    const result = this.last.then(() => {
      stopIfCancelled(call);
      if (performance.now() > patientUntil) throw overloaded();
      return this.run(attempt);
    });
    this.queued++;
    this.last = Promise.allSettled([result]).then(() => this.queued--);
    return result;
  }

  private async run<Result>(attempt: (test: TestPassword) => Promise<Result>): Promise<Result> {
    clearTimeout(this.idleTimer);
    const worker = this.worker ?? (await this.start());
    worker.ref();
    try {
      return await attempt(async (...question) => {
        worker.postMessage(question);
        const [isRight] = (await once(worker, 'message')) as unknown[];
        return isRight === true;
      });
    } finally {
      worker.unref();
      this.idleTimer = setTimeout(() => this.end(), IDLE_MS).unref();
    }
  }

  /** Waits until its libraries have loaded: if they cannot, no attempt must be counted. */
  private async start(): Promise<Worker> {
    // The flags of a program that embeds the engine, such as --input-type, are not meant for this file.
    const worker = new Worker(join(__dirname, 'hash-worker.js'), { execArgv: [] });
    await once(worker, 'message');
    this.worker = worker.on('error', () => this.end());
    return worker;
  }

  private end(): void {
    void this.worker?.terminate();
    this.worker = undefined;
  }
}
