import cluster from 'node:cluster';
import { destination, pino, stdTimeFunctions } from 'pino';
import { hasTokens } from '../grpc/tokens';
import { listenHttp } from './monitor-server';
import { formatAddress, isLoopback } from '../support/listen-address';
import { startReplica } from './replica';
import type { ServerSettings } from './server-settings';
import { stopSignal } from './stop-signal';
import { tuneHeap } from './tune-heap';
import { runWorker } from './worker';
import { startWorkers } from './worker-pool';

const STANDARD_ERROR = 2;

/** Serves until SIGTERM or SIGINT, then drains. */
export async function serve(settings: ServerSettings, onListening?: (address: string) => void): Promise<void> {
  tuneHeap();
  const log = pino(
    { level: settings.logLevel, timestamp: stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } },
    destination({ dest: STANDARD_ERROR, sync: true }),
  );
  // Under a process manager that uses Node's cluster, a lone replica is a worker too, but not one of ours.
  if (settings.workers > 1 && cluster.isWorker) return runWorker(settings, log);

  const running = settings.workers > 1 ? await startWorkers(settings.workers, log) : await startReplica(settings, log);
  const stopped = stopSignal();
  try {
    const http = settings.httpListen && (await listenHttp(settings.httpListen, running));
    // It answers probes to the end, and never keeps the process alive.
    http?.server.unref();

    const address = formatAddress(running.address);
    const { listen, tokens, tls } = settings.grpc;
    if (hasTokens(tokens) && !tls && !isLoopback(listen)) log.warn({}, 'without --tls-cert, tokens travel unencrypted');
    log.info({ address, httpAddress: http && formatAddress(http.bound), workers: settings.workers }, 'listening');
    onListening?.(address);
    log.info({ signal: await stopped }, 'draining');
  } finally {
    await running.stop();
  }
}
