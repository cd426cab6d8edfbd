import { once } from 'node:events';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { Analysis } from './analysis';
import { PdpError, cancelled } from '../../../support/errors';
import type { Call } from '../../handlers';
import { stopIfCancelled } from '../../time-slice';

const MAX_WAITING = 32;
/** Calls that come close together share a thread. Its end gives all of its memory back. */
const IDLE_MS = 1000;
const LOOK_FOR_CANCEL_EVERY_MS = 50;

/** Calls a method of the thread's `Analysis`. Wait for each answer before asking again. */
export type Ask = <Method extends keyof Analysis>(
  method: Method,
  ...args: Parameters<Analysis[Method]>
) => Promise<ReturnType<Analysis[Method]>>;

/** An `Analysis` on a thread and a heap of its own, where neither its work nor its garbage holds up checks. */
export class AnalysisThread {
  private worker: Worker | undefined;
  private idleTimer: NodeJS.Timeout | undefined;
  private lastInQueue: Promise<unknown> = Promise.resolve();
  private queued = 0;

  /** One call at a time, which bounds the memory. */
  async inTurn<Result>(call: Call, work: (ask: Ask) => Promise<Result>): Promise<Result> {
    if (this.queued > MAX_WAITING) {
      throw new PdpError(
        'RESOURCE_EXHAUSTED',
        `${MAX_WAITING} calls that read many users are waiting; try again later`,
      );
    }
    this.queued++;
    const result = this.lastInQueue.then(() => this.run(call, work));
    // The queue must not keep the result alive.
    this.lastInQueue = result.then(
      () => this.queued--,
      () => this.queued--,
    );
    return result;
  }

  private async run<Result>(call: Call, work: (ask: Ask) => Promise<Result>): Promise<Result> {
    stopIfCancelled(call);
    clearTimeout(this.idleTimer);
    // The flags of a program that embeds the engine, such as --input-type, are not meant for this file.
    const worker = (this.worker ??= new Worker(join(__dirname, 'analysis-worker.js'), { execArgv: [] }));
    const ended = new AbortController();
    const fail = (error: unknown): void => {
      ended.abort(error);
      this.end();
    };
    const lookout = setInterval(() => {
      if (call.cancelled) fail(cancelled());
    }, LOOK_FOR_CANCEL_EVERY_MS);
    worker.on('error', fail);

    const ask = async (method: keyof Analysis, ...args: unknown[]): Promise<unknown> => {
      worker.postMessage({ method, args });
      const [answer] = (await once(worker, 'message', { signal: ended.signal })) as unknown[];
      return answer;
    };
    try {
      return await work(ask as Ask);
    } catch (error) {
      ended.signal.throwIfAborted();
      throw error;
    } finally {
      clearInterval(lookout);
      worker.off('error', fail).unref();
      this.idleTimer = setTimeout(() => this.end(), IDLE_MS).unref();
    }
  }

  private end(): void {
    void this.worker?.terminate();
    this.worker = undefined;
  }
}

/** One for the process. */
export const wholeBoardThread = new AnalysisThread();
