/** While the watcher is late, what was read this recently is still used, so that hot users share a read. */
const UNWATCHED_AGE_MS = 1000;

export interface AgeSettings {
  /** Nothing is used for longer than this after it was read. */
  readonly ttlMs: number;
  /** Nothing is used for longer than this after MySQL last answered. */
  readonly maxStaleMs: number;
  readonly watch: boolean;
}

/** Decides how old a cached value may be. Times are from `performance.now()`. */
export class AgeLimit {
  private answeredAt = -Infinity;
  private watcherDueAt = -Infinity;
  private changeableAt = -Infinity;

  constructor(private readonly settings: AgeSettings) {}

  /** Values read before this must not be used. */
  oldestUsable(now: number): number {
    const { ttlMs, maxStaleMs, watch } = this.settings;
    const byAge = now - (this.isWithinMaxStale(now) ? ttlMs : Math.min(ttlMs, maxStaleMs));
    // A watcher that is silent because MySQL is down misses nothing. One that is silent while MySQL answers may.
    const unwatched = watch && this.changeableAt > this.watcherDueAt;
    return unwatched ? Math.max(byAge, this.changeableAt - UNWATCHED_AGE_MS) : byAge;
  }

  isWithinMaxStale(now: number): boolean {
    return now < this.answeredAt + this.settings.maxStaleMs;
  }

  boardAnswered(at: number): void {
    this.boardMayHaveChanged(at);
    this.answeredAt = at;
  }

  boardMayHaveChanged(at: number): void {
    this.changeableAt = Math.max(this.changeableAt, at);
  }

  expectWatcherBy(dueAt: number): void {
    this.watcherDueAt = dueAt;
  }
}
