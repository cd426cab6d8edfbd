import type { Logger } from 'pino';
import { messageOf } from '../../support/errors';
import type { Readiness } from '../grpc/standard-services';
import type { Addresses } from '../ports';
import { type Replica, startReplica } from '../replica';
import type { ServerSettings } from '../server-settings';
import type { MetricValues } from '../telemetry/metric-totals';
import { stopSignal } from './stop-signal';

export interface WorkerMessage {
  readonly listening?: Addresses;
  readonly readiness?: Readiness;
  readonly failure?: string;
  readonly metrics?: MetricValues;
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
  // The primary asks for nothing else.
  process.on('message', () => void replica.registry?.getMetricsAsJSON().then((metrics) => tellPrimary({ metrics })));
  await tellPrimary({ listening: replica.addresses });
  await stopped;
  await replica.stop();
}
