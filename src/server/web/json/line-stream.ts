import type { Call } from '../../../service/handlers';
import { PdpError, cancelled } from '../../../support/errors';
import type { Exchange, HeaderList } from '../http/exchange';
import { type Refusal, errorObject } from '../http/refusal';

export const LINES_TYPE = 'application/x-ndjson';
// The second keeps nginx from holding lines back.
const HEADERS: HeaderList = ['content-type', LINES_TYPE, 'x-accel-buffering', 'no'];

/** A reader that takes nothing for this long loses its stream, so that it cannot hold a place for ever. */
const STALL_LIMIT_MS = 5 * 60_000;

/** Sends messages as lines of JSON. The head waits for the first, so that a bad request still gets its own status. */
export class LineStream implements Call {
  private readonly ending = new AbortController();
  readonly signal: AbortSignal = this.ending.signal;
  private rejectWait: ((reason: PdpError) => void) | undefined;

  constructor(private readonly exchange: Exchange) {
    const onClose = (): void => this.interrupt(cancelled());
    if (exchange.cancelled) onClose();
    else exchange.response.once('close', onClose);
  }

  get cancelled(): boolean {
    return this.signal.aborted;
  }

  get caller(): string | undefined {
    return this.exchange.caller;
  }

  /** Makes `send` fail now, whatever it is waiting for. */
  interrupt(reason: PdpError): void {
    this.rejectWait?.(reason);
    this.ending.abort(reason);
  }

  async send(messages: AsyncIterable<unknown>, toJson: (message: unknown) => string): Promise<void> {
    const iterator = messages[Symbol.asyncIterator]();
    try {
      for (;;) {
        const next = await this.waitFor(() => iterator.next());
        if (next.done) break;
        await this.write(toJson(next.value));
      }
    } finally {
      // Not awaited: an interrupted source may be in the middle of a long wait.
      iterator.return?.().catch(() => undefined);
    }
    await this.write('{"end":true}');
    this.exchange.response.end();
  }

  /** Resolves once the socket has taken the line, so a slow reader pauses the work behind it. */
  private async write(json: string): Promise<void> {
    const { response } = this.exchange;
    if (!response.headersSent) this.exchange.sendHead(200, HEADERS);
    const stall = setTimeout(() => {
      this.interrupt(new PdpError('DEADLINE_EXCEEDED', 'the stream was not read for 5 minutes'));
      response.destroy();
    }, STALL_LIMIT_MS);
    const written = () => new Promise((resolve) => response.write(`${json}\n`, resolve));
    await this.waitFor(written).finally(() => clearTimeout(stall));
  }

  // Not `Promise.race` with one lasting promise, which would keep every message of an endless stream alive.
  private waitFor<Value>(start: () => Promise<Value>): Promise<Value> {
    return new Promise((resolve, reject) => {
      this.rejectWait = reject;
      if (this.cancelled) reject(this.signal.reason as PdpError);
      else start().then(resolve, reject);
    });
  }
}

export function refuseStream(exchange: Exchange, refusal: Refusal): void {
  if (!exchange.response.headersSent) exchange.refuseInJson(refusal);
  else exchange.response.end(`${JSON.stringify({ error: errorObject(refusal) })}\n`);
}
