let pending: Promise<void> | undefined;

/**
 * Resolves once the event loop has read all the sockets that were ready. By then a small body has followed its head.
 * And requests that came together take each step one after another, which suits the processor's caches far better than
 * alternating with the kernel for each. A lone request loses nothing.
 */
export function endOfTurn(): Promise<void> {
  return (pending ??= new Promise((resolve) => {
    setImmediate(() => {
      pending = undefined;
      resolve();
    });
  }));
}
