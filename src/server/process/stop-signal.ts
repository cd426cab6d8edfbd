/** Resolves at the first SIGTERM or SIGINT. Later ones are ignored: a worker gets one from each of two senders. */
export function stopSignal(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    process.on('SIGTERM', resolve);
    process.on('SIGINT', resolve);
  });
}
