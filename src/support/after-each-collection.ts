import { PerformanceObserver } from 'node:perf_hooks';

/** Runs a task soon after each garbage collection. Returns a function that ends this. */
export function afterEachCollection(task: () => void): () => void {
  const observer = new PerformanceObserver(task);
  observer.observe({ type: 'gc' });
  return () => observer.disconnect();
}
