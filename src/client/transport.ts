import type { CheckRequest, CheckResponse } from '../api/messages';
import type { RequestOf, ResponseOf, StreamName, UnaryName } from '../api/methods';
import { PdpError, cancelled } from '../support/errors';

export interface CallOptions {
  /** The call fails with DEADLINE_EXCEEDED after this long, retries included. */
  timeoutMs?: number;
  /** The call fails with CANCELLED when this aborts. */
  signal?: AbortSignal;
}

/** How a `Pdp` reaches an engine: over gRPC, or in this process. It fails only with PdpError. */
export interface Transport {
  /** The request must be valid. */
  check(request: CheckRequest, options: CallOptions): CheckResponse | Promise<CheckResponse>;
  unary<Name extends UnaryName>(name: Name, request: RequestOf<Name>, options: CallOptions): Promise<ResponseOf<Name>>;
  stream<Name extends StreamName>(
    name: Name,
    request: RequestOf<Name>,
    options: CallOptions,
  ): AsyncIterable<ResponseOf<Name>>;
  close(): Promise<void>;
}

export const deadlineExceeded = (): PdpError => new PdpError('DEADLINE_EXCEEDED', 'the deadline passed');
export const closed = (): PdpError => new PdpError('FAILED_PRECONDITION', 'close() has been called');

export function checkTimeout(timeoutMs: number | undefined): void {
  if (timeoutMs === undefined || (timeoutMs > 0 && timeoutMs < 2 ** 31)) return;
  throw new PdpError('INVALID_ARGUMENT', 'timeoutMs must be a positive number of milliseconds');
}

/** Stops waiting when the signal aborts; the work itself goes on. */
export function untilAborted<Result>(work: Promise<Result>, signal: AbortSignal | undefined): Promise<Result> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const onAbort = (): void => reject(cancelled());
    if (signal.aborted) onAbort();
    signal.addEventListener('abort', onAbort, { once: true });
    void work.then(resolve, reject).finally(() => signal.removeEventListener('abort', onAbort));
  });
}
