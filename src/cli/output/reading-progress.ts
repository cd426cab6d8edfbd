import cluster from 'node:cluster';
import { basename } from 'node:path';
import type { Progress } from '../../board/dump/unpack';
import { printable } from '../../support/quote';

const FIRST_AFTER_MS = 500;
const EVERY_MS = 200;
const CLEAR_LINE = '\r\x1b[K';

/** One line that is rewritten and then wiped. Nothing in a short read, in a log, or from a server's later workers. */
export function readingProgress(path: string): Progress | undefined {
  if (!process.stderr.isTTY || (cluster.worker?.id ?? 1) > 1) return undefined;
  let dueAt: number | undefined;
  let hasPrinted = false;
  return {
    update(bytesRead, total) {
      dueAt ??= performance.now() + FIRST_AFTER_MS;
      if (performance.now() < dueAt) return;
      dueAt = performance.now() + EVERY_MS;
      hasPrinted = true;
      const done = total ? `${Math.floor((100 * bytesRead) / total)}%` : `${Math.floor(bytesRead / 1e6)} MB`;
      process.stderr.write(`${CLEAR_LINE}Reading ${printable(basename(path))}: ${done}`);
    },
    end() {
      if (hasPrinted) process.stderr.write(CLEAR_LINE);
    },
  };
}
