import type { Metric, Registry } from 'prom-client';
import type { ErrorCode } from '../../support/errors';

type Status = ErrorCode | 'OK';

/** `method` is an RPC or a route in camel case. It becomes a label, so it never comes from a caller. */
export type ObserveCall = (method: string, status: Status, startedAt: number, checks?: number) => void;

const BOUNDS = [0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, Infinity];
const DURATION = 'pdp_rpc_duration_seconds';

interface Series {
  readonly labels: { rpc: string; status: string };
  /** Calls in each bucket alone. */
  readonly counts: number[];
  calls: number;
  checks: number;
  seconds: number;
}

/** Counts calls in plain arrays. prom-client hashes the labels of every observation, which costs more than a check. */
export function addCallMetrics(registry: Registry): ObserveCall {
  const byMethod = new Map<string, Map<Status, Series>>();
  const allSeries = (): Series[] => [...byMethod.values()].flatMap((byStatus) => [...byStatus.values()]);

  function addSeries(method: string, status: Status): Series {
    const series = emptySeries(method, status);
    byMethod.set(method, new Map(byMethod.get(method)).set(status, series));
    return series;
  }

  function register(name: string, help: string, type: string, valuesOf: (series: Series) => object[]): void {
    const identity = { name, help, type, aggregator: 'sum' };
    const get = () => ({ ...identity, values: allSeries().flatMap(valuesOf) });
    registry.registerMetric({ ...identity, get } as unknown as Metric);
  }
  register('pdp_rpc_calls_total', 'Finished calls.', 'counter', ({ labels, calls }) => [{ labels, value: calls }]);
  register('pdp_checks_total', 'Checks answered.', 'counter', ({ labels: { rpc }, checks }) =>
    checks > 0 ? [{ labels: { rpc }, value: checks }] : [],
  );
  register(DURATION, 'From a received request to its answer.', 'histogram', histogramValues);

  return (method, status, startedAt, checks = 0) => {
    const series = byMethod.get(method)?.get(status) ?? addSeries(method, status);
    const seconds = (performance.now() - startedAt) / 1000;
    let bucket = 0;
    while (seconds > (BOUNDS[bucket] ?? Infinity)) bucket++;
    series.counts[bucket] = (series.counts[bucket] ?? 0) + 1;
    series.calls++;
    series.checks += checks;
    series.seconds += seconds;
  };
}

function emptySeries(method: string, status: Status): Series {
  const rpc = method.charAt(0).toUpperCase() + method.slice(1);
  return { labels: { rpc, status }, counts: BOUNDS.map(() => 0), calls: 0, checks: 0, seconds: 0 };
}

function histogramValues({ labels, counts, calls, seconds }: Series): object[] {
  let upToBound = 0;
  const buckets = BOUNDS.map((bound, i) => ({
    metricName: `${DURATION}_bucket`,
    labels: { le: bound === Infinity ? '+Inf' : bound, ...labels },
    value: (upToBound += counts[i] ?? 0),
  }));
  return [
    ...buckets,
    { metricName: `${DURATION}_sum`, labels, value: seconds },
    { metricName: `${DURATION}_count`, labels, value: calls },
  ];
}
