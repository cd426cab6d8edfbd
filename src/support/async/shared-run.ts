/**
 * Shares a task between concurrent callers, one run at a time. A caller never joins a run that has already
 * started, since that run may have read its data before the caller's reason to ask.
 */
export class SharedRun<Result> {
  /** Resolves once the runs that have been asked for so far have ended, however they did. */
  current: Promise<unknown> = Promise.resolve();
  private upcoming: Promise<Result> | undefined;

  constructor(private readonly task: () => Promise<Result>) {}

  next(): Promise<Result> {
    if (this.upcoming) return this.upcoming;
    const run = this.current.then(() => {
      this.upcoming = undefined;
      return this.task();
    });
    this.upcoming = run;
    this.current = run.catch(() => undefined);
    return run;
  }
}
