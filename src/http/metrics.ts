import { status } from '@grpc/grpc-js';
import { Counter, Gauge, Histogram, Registry, collectDefaultMetrics } from 'prom-client';
import { rpcName } from '../api/methods';
import type { Engine } from '../engine';
import type { ObserveCall } from '../grpc/api-service';

const BUCKETS = [0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10];

export interface Metrics {
  readonly registry: Registry;
  readonly observe: ObserveCall;
}

/** Every label value comes from a fixed list, never from a caller. */
export function createMetrics(engine: Engine): Metrics {
  const registry = new Registry();
  const registers = [registry];
  const { stats } = engine;
  collectDefaultMetrics({ register: registry });

  const counter = (name: string, help: string, read: () => number | Record<string, number>, label = ''): void => {
    new Counter({
      ...{ name, help, registers, labelNames: label ? [label] : [] },
      collect() {
        const counts = read();
        this.reset();
        if (typeof counts === 'number') this.inc(counts);
        else for (const [value, count] of Object.entries(counts)) this.inc({ [label]: value }, count);
      },
    });
  };
  const gauge = (name: string, help: string, aggregator: 'min' | 'max', read: () => number): void => {
    new Gauge({
      ...{ name, help, registers, aggregator },
      collect() {
        this.set(read());
      },
    });
  };

  const hits = () => ({ memory: stats.memoryHits, redis: stats.redisHits });
  counter('pdp_cache_hits_total', 'Bitmaps found in a cache.', hits, 'tier');
  counter('pdp_rebuilds_total', 'Users read from the board.', () => stats.rebuilds);
  counter('pdp_rebuild_queries_total', 'Queries that read users for a rebuild.', () => stats.rebuildQueries);
  counter('pdp_rule_reloads_total', 'Loads of changed options, roles or groups.', () => stats.ruleReloads);
  counter('pdp_invalidations_total', 'Invalidations made here.', () => stats.invalidations, 'cause');
  gauge('pdp_mysql_up', 'Whether the board can be read.', 'min', () => Number(engine.health().boardReachable));
  gauge('pdp_redis_up', 'Whether Redis answers; 1 without Redis.', 'min', () =>
    Number(engine.health().ledgerReachable),
  );
  gauge('pdp_watcher_delay_seconds', 'The longest that a change takes to show; 0 without a watcher.', 'max', () => {
    return (engine.health().watcherDelayMs ?? 0) / 1000;
  });

  const labelNames = ['rpc', 'status'];
  const calls = new Counter({ name: 'pdp_rpc_calls_total', help: 'Finished calls.', labelNames, registers });
  const durations = new Histogram({
    ...{ name: 'pdp_rpc_duration_seconds', help: 'From the arrival of a request to its answer.' },
    ...{ labelNames, registers, buckets: BUCKETS },
  });
  const observe: ObserveCall = (method, code, startedAt) => {
    const labels = { rpc: rpcName(method), status: status[code] };
    calls.inc(labels);
    durations.observe(labels, (performance.now() - startedAt) / 1000);
  };
  return { registry, observe };
}
