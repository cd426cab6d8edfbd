import { statSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { repeat } from '../../support/async/repeat';
import { SYSTEM_CLOCK } from '../../support/async/clock';

const POLL_MS = 1000;

/**
 * Calls `onSettled` when the files have changed and then stayed the same for a second, so that it never meets a
 * half-written token, or a new certificate beside the old key. It is also called once soon after the start, for a
 * change made since the files were first read. Polling sees what `fs.watch` misses: swapped links and network mounts.
 */
export function watchFiles(paths: readonly string[], onSettled: () => void): () => void {
  if (paths.length === 0) return () => undefined;
  let previous: string | undefined;
  let settled: string | undefined;

  async function poll(): Promise<void> {
    const version = (await Promise.all(paths.map(versionOf))).join();
    if (version === previous && version !== settled) {
      settled = version;
      onSettled();
    }
    previous = version;
  }
  return repeat(SYSTEM_CLOCK, POLL_MS, poll);
}

async function versionOf(path: string): Promise<string> {
  const stats = await stat(path).catch(() => undefined);
  return stats ? [stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs].join(':') : 'missing';
}

/** False for a pipe, such as a shell's `<(command)`: a second read would find nothing, or wait for ever. */
export function canBeReread(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isFile() ?? true;
}
