import cluster, { type Worker } from 'node:cluster';
import { once } from 'node:events';
import { messageOf, unavailable } from '../../support/errors';
import { withTimeout } from '../../support/async/timeout';
import type { Readiness } from '../grpc/standard-services';
import type { Logger } from '../../support/telemetry/logger';
import type { Addresses } from '../ports';
import { NOT_READY, type Running } from '../replica';
import type { MetricTotals } from '../telemetry/metric-totals';
import type { WorkerMessage } from './worker';

const RESTART_DELAY_MS = 1000;
const METRICS_WITHIN_MS = 5000;

/** Several processes on the same ports. Each is a replica of its own, kept in step through Redis. */
export async function startWorkers(count: number, log: Logger): Promise<Running> {
  const { MetricTotals } = await import('../telemetry/metric-totals.js');
  const pool = new WorkerPool(log, new MetricTotals());
  try {
    // One goes first, so that a wrong setting is found, and reported, once.
    const addresses = await pool.add(0);
    await Promise.all(Array.from({ length: count - 1 }, (_, i) => pool.add(i + 1)));
    return {
      addresses,
      readiness: () => pool.readiness(),
      metrics: () => pool.metrics(),
      stop: () => pool.stop(),
    };
  } catch (error) {
    await pool.stop();
    throw error;
  }
}

class WorkerPool {
  private readonly workers = new Set<Worker>();
  private readonly listening = new Map<Worker, Readiness>();
  private stopping = false;

  constructor(
    private readonly log: Logger,
    private readonly totals: MetricTotals,
  ) {}

  /** A replacement takes the place of the worker that ended. */
  add(place: number): Promise<Addresses> {
    const worker = cluster.fork();
    this.workers.add(worker);
    return new Promise((resolve, reject) => {
      let readiness = NOT_READY;
      worker.on('message', (message: WorkerMessage) => {
        readiness = message.readiness ?? readiness;
        if (message.listening ?? this.listening.has(worker)) this.listening.set(worker, readiness);
        if (message.metrics && this.listening.has(worker)) this.totals.update(place, message.metrics);
        if (message.listening) resolve(message.listening);
        if (message.failure !== undefined) reject(unavailable(message.failure));
      });
      // A message to a worker that has just died; its exit is handled below.
      worker.on('error', () => undefined);
      worker.on('exit', (code, signal) => {
        this.workers.delete(worker);
        this.totals.carryOver(place);
        if (this.listening.delete(worker)) this.replace(place, `it ended with ${signal || `status ${code}`}`);
        else reject(unavailable('a worker ended while it was starting'));
      });
    });
  }

  readiness(): Readiness {
    const all = [...this.listening.values()];
    if (this.stopping || all.length === 0) return NOT_READY;
    return { everyone: all.every((one) => one.everyone), cached: all.every((one) => one.cached) };
  }

  async metrics(): Promise<string> {
    await Promise.all([...this.listening.keys()].map(askForMetrics));
    return this.totals.text();
  }

  async stop(): Promise<void> {
    this.stopping = true;
    const exits = [...this.workers].map((worker) => once(worker.process, 'exit'));
    for (const worker of this.workers) worker.process.kill('SIGTERM');
    await Promise.allSettled(exits);
  }

  private replace(place: number, cause: string): void {
    if (this.stopping) return;
    this.log.error({ cause }, 'replacing a worker');
    setTimeout(() => {
      if (!this.stopping) this.add(place).catch((error: unknown) => this.replace(place, messageOf(error)));
    }, RESTART_DELAY_MS).unref();
  }
}

/** Resolves when the worker has sent them, or has ended. */
async function askForMetrics(worker: Worker): Promise<void> {
  let done!: () => void;
  const answered = new Promise<void>((resolve) => (done = resolve));
  const onMessage = (message: WorkerMessage): void => message.metrics && done();
  worker.on('message', onMessage).on('exit', done).send('metrics');
  try {
    await withTimeout(answered, METRICS_WITHIN_MS, () => new Error('a worker sent no metrics'));
  } finally {
    worker.off('message', onMessage).off('exit', done);
  }
}
