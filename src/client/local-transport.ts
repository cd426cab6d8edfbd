import type { CheckRequest, CheckResponse } from '../api/messages';
import type { RequestOf, ResponseOf, StreamName, UnaryName } from '../api/methods';
import type { Engine } from '../service/engine/engine';
import type { Call, MaybePromise } from '../service/handlers';
import { cancelled } from '../support/errors';
import { withTimeout } from '../support/async/timeout';
import { type CallOptions, type Transport, closed, deadlineExceeded, untilAborted } from './transport';

/** A loop that awaits nothing but warm checks must still let timers and sockets have their turn. */
const CHECKS_PER_TURN = 1000;
const ENDLESS: Call = { cancelled: false };

/** Calls an engine in this process. */
export class LocalTransport implements Transport {
  private isClosed = false;
  private checkCount = 0;

  constructor(private readonly engine: Engine) {}

  check(request: CheckRequest, options: CallOptions): MaybePromise<CheckResponse> {
    if (this.isClosed) throw closed();
    if (options.signal?.aborted) throw cancelled();
    const result = this.engine.handlers.check(request, ENDLESS);
    if (result instanceof Promise) return inTime(result, new LocalCall(options));
    this.checkCount = (this.checkCount + 1) % CHECKS_PER_TURN;
    return this.checkCount === 0 ? inNextTurn(result) : result;
  }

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
    return result instanceof Promise ? inTime(result, call) : result;
  }
}

// Not `timers/promises`: under Jest its promises belong to another realm, and fail `instanceof`.
const inNextTurn = <Result>(result: Result) => new Promise<Result>((resolve) => setImmediate(resolve, result));

function inTime<Result>(work: Promise<Result>, { deadline, signal }: LocalCall): Promise<Result> {
  const remainingMs = deadline - performance.now();
  return untilAborted(remainingMs < Infinity ? withTimeout(work, remainingMs, deadlineExceeded) : work, signal);
}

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
