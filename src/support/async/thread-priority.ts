import { constants, getPriority, setPriority } from 'node:os';

const { PRIORITY_BELOW_NORMAL } = constants.priority;

/** Where the threads share a core, checks come first. Only on Linux does a thread have a priority of its own. */
export function lowerThreadPriority(): void {
  try {
    if (process.platform === 'linux' && getPriority() < PRIORITY_BELOW_NORMAL) setPriority(PRIORITY_BELOW_NORMAL);
  } catch {
    // A sandbox may forbid it, which costs only latency.
  }
}
