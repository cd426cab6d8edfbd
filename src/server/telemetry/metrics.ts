import { Counter, Gauge, Registry, collectDefaultMetrics } from 'prom-client';
import type { CacheStats, Health } from '../../support/telemetry/cache-stats';
import { type ObserveCall, addCallMetrics } from './call-metrics';

interface Measured {
  readonly stats: CacheStats;
  health(): Health;
}

export interface Metrics {
  readonly registry: Registry;
  readonly observe: ObserveCall;
}

/** Every label value comes from a fixed list, never from a caller. */
export function createMetrics(engine: Measured): Metrics {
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
  counter('pdp_sign_ins_total', 'Attempts by CheckPassword and Login.', () => stats.signIns, 'outcome');
  gauge('pdp_mysql_up', 'Whether the board can be read.', 'min', () => Number(engine.health().boardReachable));
  if (engine.health().redisReachable !== undefined) {
    gauge('pdp_redis_up', 'Whether Redis answers.', 'min', () => Number(engine.health().redisReachable));
  }
  gauge('pdp_watcher_delay_seconds', 'The longest that a change takes to show; 0 with --no-watch.', 'max', () => {
    return engine.health().changeDelayMs / 1000;
  });

  return { registry, observe: addCallMetrics(registry) };
}
