import type { StreamKind } from '../../access/stream-limits';
import { PdpError, cancelled } from '../../../support/errors';
import { type Drain, shuttingDown } from '../drain';
import { type HandlerRoute, OneRequestCall } from './one-request-call';
import { OK } from './served-call';

/** A reader that takes nothing for this long loses its stream, so that it cannot hold a place for ever. */
const STALL_LIMIT_MS = 5 * 60_000;

export interface StreamingRoute extends HandlerRoute<AsyncIterable<unknown>> {
  readonly kind: StreamKind;
  readonly drain: Drain;
}

/** A list or a watch. */
export class StreamingCall extends OneRequestCall<StreamingRoute> {
  private readonly abort = new AbortController();
  readonly signal: AbortSignal = this.abort.signal;

  override onCancel(): void {
    this.stop(cancelled());
  }

  protected answer(bytes: Buffer, startedAt: number): void {
    this.traced(() => this.holdPlace(bytes)).then(
      () => {
        this.wire.sendStatus(OK);
        this.route.observe(this.route.name, 'OK', startedAt);
      },
      (error: unknown) => this.fail(error, startedAt),
    );
  }

  private stop(reason: PdpError): void {
    this.cancelled = true;
    this.abort.abort(reason);
  }

  private async holdPlace(bytes: Buffer): Promise<void> {
    const { access, kind, drain } = this.route;
    const releases = [
      access.streams.reserve(kind),
      access.guard.onWithdrawal(this.authorization, 'read', (error) => this.stop(error)),
    ];
    // A list ends by itself, and gets the time of the drain to do so.
    if (kind === 'watch') releases.push(drain.onBegin(() => this.stop(shuttingDown())));
    try {
      await this.pump(this.route.decode(bytes));
    } finally {
      for (const release of releases) release();
    }
  }

  private async pump(request: unknown): Promise<void> {
    const { handler, encode } = this.route;
    const messages = handler(request, this)[Symbol.asyncIterator]();
    try {
      for (;;) {
        const next = await this.unlessStopped(() => messages.next());
        if (next.done) return;
        await this.send(encode(next.value));
      }
    } finally {
      messages.return?.().catch(() => undefined);
    }
  }

  /** Resolves once the transport has taken the message, so a slow reader pauses the work behind it. */
  private async send(bytes: Buffer): Promise<void> {
    const onStall = (): void => this.stop(new PdpError('DEADLINE_EXCEEDED', 'the stream was not read for 5 minutes'));
    const stall = setTimeout(onStall, STALL_LIMIT_MS);
    try {
      await this.unlessStopped(() => new Promise<void>((resolve) => this.wire.sendMessage(bytes, resolve)));
    } finally {
      clearTimeout(stall);
    }
  }

  private unlessStopped<Result>(work: () => Promise<Result>): Promise<Result> {
    const { signal } = this;
    signal.throwIfAborted();
    return new Promise((resolve, reject) => {
      const onAbort = (): void => reject(signal.reason as PdpError);
      signal.addEventListener('abort', onAbort);
      void work()
        .then(resolve, reject)
        .finally(() => signal.removeEventListener('abort', onAbort));
    });
  }
}
