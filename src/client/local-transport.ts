import type { RequestOf, ResponseOf, StreamName, UnaryName } from '../api/methods';
import type { Engine } from '../engine/engine';
import { PdpError } from '../support/errors';
import type { Call, MaybePromise } from '../service/handlers';
import { withTimeout } from '../support/timeout';
import { type CallOptions, type Transport, cancelled, closed, untilAborted } from './transport';

/** Calls an engine in this process. */
export class LocalTransport implements Transport {
  private isClosed = false;

  constructor(private readonly engine: Engine) {}

  unary<Name extends UnaryName>(name: Name, request: RequestOf<Name>, options: CallOptions) {
    const handler = this.engine.handlers[name] as (request: unknown, call: Call) => MaybePromise<ResponseOf<Name>>;
    const call = new LocalCall(options);
    return this.within(call, () => handler(request, call));
  }

  async *stream<Name extends StreamName>(name: Name, request: RequestOf<Name>, options: CallOptions) {
    const handler = this.engine.handlers[name] as (request: unknown, call: Call) => AsyncIterable<ResponseOf<Name>>;
    const call = new LocalCall(options);
    const messages = handler(request, call)[Symbol.asyncIterator]();
    try {
      for (;;) {
        const next = await this.within(call, () => messages.next());
        if (next.done) return;
        yield next.value;
      }
    } finally {
      messages.return?.().catch(() => undefined);
    }
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.engine.close();
  }

  private async within<Result>(call: LocalCall, work: () => MaybePromise<Result>): Promise<Result> {
    if (this.isClosed) throw closed();
    if (call.cancelled) throw call.signal?.aborted ? cancelled() : deadlineExceeded();
    const result = work();
    if (!(result instanceof Promise)) return result;
    const remainingMs = call.deadline - performance.now();
    return untilAborted(
      remainingMs < Infinity ? withTimeout(result, remainingMs, deadlineExceeded) : result,
      call.signal,
    );
  }
}

const deadlineExceeded = (): PdpError => new PdpError('DEADLINE_EXCEEDED', 'the deadline passed');

class LocalCall implements Call {
  readonly signal: AbortSignal | undefined;
  readonly deadline: number;

  constructor({ signal, timeoutMs = Infinity }: CallOptions) {
    this.signal = signal;
    this.deadline = performance.now() + timeoutMs;
  }

  get cancelled(): boolean {
    return this.signal?.aborted === true || performance.now() > this.deadline;
  }
}
