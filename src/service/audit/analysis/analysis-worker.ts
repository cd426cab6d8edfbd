import { parentPort } from 'node:worker_threads';
import { lowerThreadPriority } from '../../../support/async/thread-priority';
import { Analysis } from './analysis';

lowerThreadPriority();

const analysis = new Analysis();

// An error ends the thread, and `AnalysisThread` fails the call with it.
parentPort?.on('message', ({ method, args }: { method: keyof Analysis; args: unknown[] }) => {
  parentPort?.postMessage((analysis[method] as (...args: unknown[]) => unknown)(...args));
});
