import { setImmediate as nextTurn } from 'node:timers/promises';
import { cancelled } from '../support/errors';
import type { Call } from './handlers';

const SLICE_MS = 2;

// One queue for the process: however many long calls run, one slice passes between two turns of the event loop.
let lastInQueue: Promise<void> = Promise.resolve();

/** Lets a long call share the thread with checks, and stops it once its caller has gone. */
export class TimeSlice {
  private endsAt = performance.now() + SLICE_MS;

  constructor(private readonly call: Call) {}

  get isOver(): boolean {
    return performance.now() > this.endsAt;
  }

  async awaitNext(): Promise<void> {
    lastInQueue = lastInQueue.then(() => nextTurn());
    await lastInQueue;
    stopIfCancelled(this.call);
    this.endsAt = performance.now() + SLICE_MS;
  }
}

export function stopIfCancelled(call: Call): void {
  if (call.cancelled) throw cancelled();
}
