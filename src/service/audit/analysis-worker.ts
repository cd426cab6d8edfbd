import { constants, getPriority, setPriority } from 'node:os';
import { parentPort } from 'node:worker_threads';
import { Analysis } from './analysis';

const { PRIORITY_BELOW_NORMAL } = constants.priority;

// Where the threads share a core, checks come first. Only on Linux does a thread have a priority of its own.
try {
  if (process.platform === 'linux' && getPriority() < PRIORITY_BELOW_NORMAL) setPriority(PRIORITY_BELOW_NORMAL);
} catch {
  // A sandbox may forbid it, which costs only latency.
}

const analysis = new Analysis();

// An error ends the thread, and `AnalysisThread` fails the call with it.
parentPort?.on('message', ({ method, args }: { method: keyof Analysis; args: unknown[] }) => {
  parentPort?.postMessage((analysis[method] as (...args: unknown[]) => unknown)(...args));
});
