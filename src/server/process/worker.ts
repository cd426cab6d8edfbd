import type { Logger } from 'pino';
import { messageOf } from '../../support/errors';
import type { Readiness } from '../grpc/standard-services';
import type { Addresses } from '../ports';
import { type Replica, startReplica } from '../replica';
import type { ServerSettings } from '../server-settings';
import { stopSignal } from './stop-signal';

export interface WorkerMessage {
  readonly listening?: Addresses;
  readonly readiness?: Readiness;
  readonly failure?: string;
}

function tellPrimary(message: WorkerMessage): Promise<unknown> {
  return new Promise((resolve) => process.send?.(message, undefined, undefined, resolve));
}

/** One of the processes behind `--workers`: a whole replica, but for the port of metrics and probes. */
export async function runWorker(settings: ServerSettings, log: Logger): Promise<void> {
  let replica: Replica;
  try {
    replica = await startReplica(settings, log, (readiness) => void tellPrimary({ readiness }));
  } catch (error) {
    await tellPrimary({ failure: messageOf(error) });
    return;
  }

  const stopped = stopSignal();
  if (replica.registry) {
    const { AggregatorRegistry } = await import('prom-client');
    // Constructing one is what makes a worker answer the primary's requests for metrics.
    new AggregatorRegistry();
    AggregatorRegistry.setRegistries([replica.registry]);
  }
  await tellPrimary({ listening: replica.addresses });
  await stopped;
  await replica.stop();
}
