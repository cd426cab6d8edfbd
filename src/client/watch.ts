import { setTimeout as sleep } from 'node:timers/promises';
import type { WatchResponse } from '../api/messages';
import { type ErrorCode, PdpError, cancelled } from '../support/errors';
import { type CallOptions, deadlineExceeded } from './transport';

const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 2000;

/** Another try would get the same. */
const FINAL: ErrorCode[] = ['INVALID_ARGUMENT', 'FAILED_PRECONDITION', 'UNAUTHENTICATED', 'PERMISSION_DENIED'];

export interface WatchOptions extends CallOptions {
  /** Called before each new try. Until the next message, changes go untold. If it throws, the watch ends. */
  onRetry?: (error: PdpError) => void;
}

type Open = (cursor: string, options: CallOptions) => AsyncIterable<WatchResponse>;

/** Opens Watch again and again, from the last cursor that the caller got. It ends quietly when `closing` aborts. */
export async function* resumingWatch(open: Open, from: string, options: WatchOptions, closing: AbortSignal) {
  const { signal, timeoutMs, onRetry } = options;
  const ending = new AbortController();
  const end = (): void => ending.abort();
  const timer = timeoutMs === undefined ? undefined : setTimeout(end, timeoutMs);
  for (const source of [signal, closing]) source?.addEventListener('abort', end);
  if (signal?.aborted) end();

  try {
    yield* reconnecting(open, from, ending.signal, onRetry);
  } finally {
    clearTimeout(timer);
    for (const source of [signal, closing]) source?.removeEventListener('abort', end);
  }
  if (!closing.aborted) throw signal?.aborted ? cancelled() : deadlineExceeded();
}

async function* reconnecting(open: Open, from: string, signal: AbortSignal, onRetry: WatchOptions['onRetry']) {
  let cursor = from;
  let pauseMs = FIRST_PAUSE_MS;
  let hasWorked = false;
  for (;;) {
    try {
      for await (const message of open(cursor, { signal })) {
        ({ cursor } = message);
        [pauseMs, hasWorked] = [FIRST_PAUSE_MS, true];
        yield message;
      }
      throw new PdpError('UNAVAILABLE', 'the server ended the watch');
    } catch (error) {
      if (signal.aborted) return;
      if (!(error instanceof PdpError) || FINAL.includes(error.code)) throw error;
      // Once it has worked, an older server is only one of several, in the middle of an upgrade.
      if (error.code === 'UNIMPLEMENTED' && !hasWorked) throw error;
      onRetry?.(error);
    }
    await sleep(pauseMs * (0.5 + Math.random()), undefined, { signal }).catch(() => undefined);
    pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS);
  }
}
