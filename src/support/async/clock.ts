import type { TimerOptions } from 'node:timers';
import { setTimeout as sleep } from 'node:timers/promises';

/** Monotonic time in milliseconds. It is passed in, so that a test can put events in any order without waiting. */
export interface Clock {
  now(): number;
  /** Does not keep the process alive, unless `ref` is set. */
  sleep(milliseconds: number, options?: TimerOptions): Promise<void>;
}

export const SYSTEM_CLOCK: Clock = {
  now: () => performance.now(),
  sleep: (milliseconds, options) => sleep(milliseconds, undefined, { ref: false, ...options }),
};
