import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import { type Engine, startEngine } from '../engine/engine';
import { GrpcServer } from '../grpc/grpc-server';
import type { Readiness } from '../grpc/standard-services';
import type { Monitored } from './monitor-server';
import { createMetrics } from '../telemetry/metrics';
import { withDecisionLog } from '../service/decision-log';
import type { ListenAddress } from '../support/listen-address';
import type { ServerSettings } from './server-settings';

const HEALTH_POLL_MS = 100;

export const NOT_READY: Readiness = { everyone: false, cached: false };

/** Something that answers calls on an address: one process, or several workers. */
export interface Running extends Monitored {
  readonly address: ListenAddress;
  stop(): Promise<void>;
}

export interface Replica extends Running {
  readonly registry: Registry | undefined;
}

/** An engine behind a gRPC port, in this process. */
export async function startReplica(
  settings: ServerSettings,
  log: Logger,
  onReadiness: (readiness: Readiness) => void = () => undefined,
): Promise<Replica> {
  // Writes, invalidations and the decision log do not depend on the log level.
  const auditLog = log.child({}, { level: 'info' });
  const engine = await startEngine(settings.engine, log, auditLog);
  const metrics = settings.httpListen && createMetrics(engine);
  const handlers = settings.decisionLog ? withDecisionLog(engine.handlers, auditLog) : engine.handlers;
  const server = new GrpcServer(settings.grpc, handlers, metrics?.observe ?? (() => undefined), log);

  let announced: Readiness | undefined;
  const announce = (readiness: Readiness): void => {
    if (readiness.everyone === announced?.everyone && readiness.cached === announced.cached) return;
    announced = readiness;
    server.setReadiness(readiness);
    onReadiness(readiness);
  };
  announce(readinessOf(engine));

  const address = await server.listen().catch(async (error: unknown) => {
    await engine.close();
    throw error;
  });
  const healthPoll = setInterval(() => announce(readinessOf(engine)), HEALTH_POLL_MS);

  return {
    address,
    registry: metrics?.registry,
    readiness: () => announced ?? NOT_READY,
    metrics: async () => (await metrics?.registry.metrics()) ?? '',
    async stop() {
      clearInterval(healthPoll);
      announce(NOT_READY);
      await sleep(settings.drainDelayMs);
      if (!(await server.drain(settings.drainTimeoutMs)))
        log.warn({}, 'cut off the calls that outlasted --drain-timeout');
      await engine.close();
    },
  };
}

function readinessOf(engine: Engine): Readiness {
  const { boardReachable, answersCached } = engine.health();
  return { everyone: boardReachable, cached: answersCached };
}
