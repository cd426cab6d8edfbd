import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import { type Engine, startEngine } from '../service/engine/engine';
import type { Readiness } from './grpc/standard-services';
import { decisionLogger, withDecisionLog } from '../service/decisions/decision-log';
import { startTracing } from './telemetry/tracing-setup';
import type { Monitored } from './monitor-server';
import { type Addresses, Ports } from './ports';
import type { ServerSettings } from './server-settings';
import { logStartNotices } from './start-notices';

const HEALTH_POLL_MS = 100;

export const NOT_READY: Readiness = { everyone: false, cached: false };

/** Something that answers calls: one process, or several workers. */
export interface Running extends Monitored {
  readonly addresses: Addresses;
  stop(): Promise<void>;
}

export interface Replica extends Running {
  readonly registry: Registry | undefined;
}

/** An engine behind its ports, in this process. */
export async function startReplica(
  settings: ServerSettings,
  log: Logger,
  onReadiness: (readiness: Readiness) => void = () => undefined,
): Promise<Replica> {
  // Writes, invalidations and the decision log do not depend on the log level.
  const auditLog = log.child({}, { level: 'info' });
  const tracing = await startTracing(log);
  const engine = await startEngine(settings.engine, log, auditLog);
  await logStartNotices(settings, engine, log);
  const metrics = settings.httpListen && (await import('./telemetry/metrics.js')).createMetrics(engine);
  const logDecision = settings.decisionLog ? decisionLogger(auditLog) : undefined;
  const ports = new Ports(settings, {
    handlers: logDecision ? withDecisionLog(engine.handlers, logDecision) : engine.handlers,
    directory: engine.directory,
    observe: metrics?.observe ?? (() => undefined),
    logDecision,
    log,
    auditLog,
  });

  let announced: Readiness | undefined;
  const announce = (readiness: Readiness): void => {
    if (readiness.everyone === announced?.everyone && readiness.cached === announced.cached) return;
    announced = readiness;
    ports.setReadiness(readiness);
    onReadiness(readiness);
  };
  announce(readinessOf(engine));

  const addresses = await ports.listen().catch(async (error: unknown) => {
    await engine.close();
    throw error;
  });
  const healthPoll = setInterval(() => announce(readinessOf(engine)), HEALTH_POLL_MS);

  return {
    addresses,
    registry: metrics?.registry,
    readiness: () => announced ?? NOT_READY,
    metrics: async () => (await metrics?.registry.metrics()) ?? '',
    async stop() {
      clearInterval(healthPoll);
      announce(NOT_READY);
      ports.stopKeepAlive();
      await sleep(settings.drainDelayMs);
      const drained = await ports.drain(settings.drainTimeoutMs);
      if (!drained) log.warn({}, 'cut off the calls that outlasted --drain-timeout');
      await Promise.all([engine.close(), tracing?.stop()]);
    },
  };
}

function readinessOf(engine: Engine): Readiness {
  const { boardReachable, answersCached } = engine.health();
  return { everyone: boardReachable, cached: answersCached };
}
