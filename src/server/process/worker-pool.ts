import cluster, { type Worker } from 'node:cluster';
import { once } from 'node:events';
import { messageOf, unavailable } from '../../support/errors';
import type { Readiness } from '../grpc/standard-services';
import type { Logger } from '../../support/telemetry/logger';
import type { Addresses } from '../ports';
import { NOT_READY, type Running } from '../replica';
import type { WorkerMessage } from './worker';

const RESTART_DELAY_MS = 1000;

/** Several processes on the same ports. Each is a replica of its own, kept in step through Redis. */
export async function startWorkers(count: number, log: Logger): Promise<Running> {
  const pool = new WorkerPool(log);
  try {
    // One goes first, so that a wrong setting is found, and reported, once.
    const addresses = await pool.add();
    await Promise.all(Array.from({ length: count - 1 }, () => pool.add()));
    return {
      addresses,
      readiness: () => pool.readiness(),
      async metrics() {
        const { AggregatorRegistry } = await import('prom-client');
        return new AggregatorRegistry().clusterMetrics();
      },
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

  constructor(private readonly log: Logger) {}

  add(): Promise<Addresses> {
    const worker = cluster.fork();
    this.workers.add(worker);
    return new Promise((resolve, reject) => {
      let readiness = NOT_READY;
      worker.on('message', (message: WorkerMessage) => {
        readiness = message.readiness ?? readiness;
        if (message.listening ?? this.listening.has(worker)) this.listening.set(worker, readiness);
        if (message.listening) resolve(message.listening);
        if (message.failure !== undefined) reject(unavailable(message.failure));
      });
      // A message to a worker that has just died; its exit is handled below.
      worker.on('error', () => undefined);
      worker.on('exit', (code, signal) => {
        this.workers.delete(worker);
        if (this.listening.delete(worker)) this.replace(`it ended with ${signal || `status ${code}`}`);
        else reject(unavailable('a worker ended while it was starting'));
      });
    });
  }

  readiness(): Readiness {
    const all = [...this.listening.values()];
    if (this.stopping || all.length === 0) return NOT_READY;
    return { everyone: all.every((one) => one.everyone), cached: all.every((one) => one.cached) };
  }

  async stop(): Promise<void> {
    this.stopping = true;
    const exits = [...this.workers].map((worker) => once(worker.process, 'exit'));
    for (const worker of this.workers) worker.process.kill('SIGTERM');
    await Promise.allSettled(exits);
  }

  private replace(cause: string): void {
    if (this.stopping) return;
    this.log.error({ cause }, 'replacing a worker');
    setTimeout(() => {
      if (!this.stopping) this.add().catch((error: unknown) => this.replace(messageOf(error)));
    }, RESTART_DELAY_MS).unref();
  }
}
