import type { Clock } from './clock';

/** Runs a task until stopped, with a pause after each run. The task deals with its own failures. */
export function repeat(clock: Clock, pauseMs: number | (() => number), task: () => unknown): () => void {
  let isStopped = false;

  async function run(): Promise<void> {
    while (!isStopped) {
      await Promise.allSettled([task()]);
      await clock.sleep(typeof pauseMs === 'number' ? pauseMs : pauseMs());
    }
  }

  void run();
  return () => {
    isStopped = true;
  };
}
