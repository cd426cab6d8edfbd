/** A long computation. It yields wherever it may be paused, so that its caller can let checks through. */
export type Work<Result = void> = Generator<undefined, Result, undefined>;

/** For a caller with nothing else to do. */
export function finish<Result>(work: Work<Result>): Result {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}
