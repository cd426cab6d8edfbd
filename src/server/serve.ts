import cluster from 'node:cluster';
import { destination, pino, stdTimeFunctions } from 'pino';
import { hasTokens } from './access/settings';
import { listenHttp } from './monitor-server';
import { formatAddress, isLoopback } from '../support/listen-address';
import type { Addresses } from './ports';
import { startReplica } from './replica';
import type { ServerSettings } from './server-settings';
import { stopSignal } from './process/stop-signal';
import { tuneHeap } from './process/tune-heap';
import { runWorker } from './process/worker';
import { startWorkers } from './process/worker-pool';

const STANDARD_ERROR = 2;

/** Serves until SIGTERM or SIGINT, then drains. */
export async function serve(settings: ServerSettings, onListening?: (addresses: Addresses) => void): Promise<void> {
  tuneHeap();
  const log = pino(
    { level: settings.logLevel, timestamp: stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } },
    destination({ dest: STANDARD_ERROR, sync: true }),
  );
  // Under a process manager that uses Node's cluster, a lone replica is a worker too, but not one of ours.
  if (settings.workers > 1 && cluster.isWorker) return runWorker(settings, log);
  for (const warning of settings.warnings ?? []) log.warn({}, warning);

  const running = settings.workers > 1 ? await startWorkers(settings.workers, log) : await startReplica(settings, log);
  const stopped = stopSignal();
  try {
    const http = settings.httpListen && (await listenHttp(settings.httpListen, running));
    // It answers probes to the end, and never keeps the process alive.
    http?.server.unref();

    const { grpc, web } = running.addresses;
    const isExposed = [grpc, web].some((address) => address && !isLoopback(address));
    const { tokens, tls } = settings.grpc;
    if (hasTokens(tokens) && !tls && isExposed) log.warn({}, 'without --tls-cert, tokens travel unencrypted');
    const [address, webAddress, httpAddress] = [grpc, web, http?.bound].map((one) => one && formatAddress(one));
    log.info({ address, webAddress, httpAddress, workers: settings.workers }, 'listening');
    onListening?.(running.addresses);
    log.info({ signal: await stopped }, 'draining');
  } finally {
    await running.stop();
  }
}
