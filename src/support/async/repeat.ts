/** Runs a task until stopped, never two runs at once. The task returns the pause before its next run. */
export function repeat(task: () => Promise<number>, onError: (error: unknown) => number): () => void {
  let timer: NodeJS.Timeout | undefined;
  let stopped = false;

  async function run(): Promise<void> {
    const pauseMs = await task().catch((error: unknown) => (stopped ? 0 : onError(error)));
    if (!stopped) timer = setTimeout(() => void run(), pauseMs).unref();
  }

  void run();
  return () => {
    stopped = true;
    clearTimeout(timer);
  };
}
