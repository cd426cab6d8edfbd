import { AggregatorRegistry, type Registry } from 'prom-client';

export type MetricValues = Awaited<ReturnType<Registry['getMetricsAsJSON']>>;

/** The metrics of several workers as one. What a worker had counted stays when it ends, so that no counter falls. */
export class MetricTotals {
  /** Summed place by place, in a fixed order: in another, rounding could make a sum of seconds fall. */
  private readonly places: { carried: MetricValues; latest: MetricValues }[] = [];

  update(place: number, latest: MetricValues): void {
    this.places[place] = { carried: this.places[place]?.carried ?? [], latest };
  }

  /** The worker in this place has ended. */
  carryOver(place: number): void {
    const { carried = [], latest = [] } = this.places[place] ?? {};
    if (latest.length === 0) return;
    const counted = latest.filter(({ type }) => String(type) !== 'gauge');
    this.places[place] = { carried: sum(carried, counted), latest: [] };
  }

  text(): Promise<string> {
    const byPlace = this.places.map(({ carried, latest }) => sum(carried, latest));
    return AggregatorRegistry.aggregate(byPlace).metrics();
  }
}

function sum(...parts: MetricValues[]): MetricValues {
  // The metrics of an aggregated registry hold their values.
  return AggregatorRegistry.aggregate(parts).getMetricsAsArray() as MetricValues;
}
