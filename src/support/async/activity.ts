const QUIET_AFTER_MS = 10_000;

/** Whether something is in use, so that background work can stop when it is not. */
export class Activity {
  private lastAt = -Infinity;

  note(now = performance.now()): void {
    this.lastAt = now;
  }

  isRecent(): boolean {
    return performance.now() < this.lastAt + QUIET_AFTER_MS;
  }
}
