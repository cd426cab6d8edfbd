import type { Call } from '../../../service/handlers';
import { PdpError } from '../../../support/errors';
import type { Codec } from '../codecs/codecs';
import { type Route, ServedCall } from './served-call';

export interface HandlerRoute<Result> extends Route, Codec {
  readonly handler: (request: unknown, call: Call) => Result;
}

/** A call whose caller sends exactly one message. */
export abstract class OneRequestCall<OwnRoute extends Route> extends ServedCall<OwnRoute> {
  private bytes: Buffer | undefined = undefined;

  onReceiveMessage(bytes: Buffer): void {
    if (this.bytes) {
      this.fail(wrongMessageCount(), performance.now());
      return;
    }
    this.bytes = bytes;
    this.wire.startRead();
  }

  onReceiveHalfClose(): void {
    const { bytes } = this;
    const startedAt = performance.now();
    this.bytes = undefined;
    try {
      if (!bytes) throw wrongMessageCount();
      this.admitAgain();
      this.answer(bytes, startedAt);
    } catch (error) {
      this.fail(error, startedAt);
    }
  }

  protected abstract answer(bytes: Buffer, startedAt: number): void;
}

const wrongMessageCount = (): PdpError => new PdpError('UNIMPLEMENTED', 'this call takes exactly one message');
