/** Rejects with `onTimeout()` unless the work settles in time. The work itself goes on. */
export function withTimeout<T>(work: Promise<T>, milliseconds: number, onTimeout: () => Error): Promise<T> {
  return new Promise((resolve, reject) => {
    let lastChance: NodeJS.Immediate | undefined;
    // After a stall of this process, timers fire before sockets are read: let a reply that is waiting win.
    const timer = setTimeout(() => {
      lastChance = setImmediate(() => reject(onTimeout()));
    }, milliseconds);
    const settle =
      <Outcome>(finish: (outcome: Outcome) => void) =>
      (outcome: Outcome): void => {
        clearTimeout(timer);
        clearImmediate(lastChance);
        finish(outcome);
      };
    work.then(settle(resolve), settle(reject));
  });
}
