import type { Clock } from './clock';

const QUIET_AFTER_MS = 10_000;

/** Whether something is in use, so that background work can stop when it is not. */
export class Activity {
  private lastAt = -Infinity;

  constructor(private readonly clock: Clock) {}

  /** Returns the time. */
  note(): number {
    return (this.lastAt = this.clock.now());
  }

  isRecent(): boolean {
    return this.clock.now() < this.lastAt + QUIET_AFTER_MS;
  }
}
