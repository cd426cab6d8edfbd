import { isTracing } from '../../../support/telemetry/tracing';
import { type HandlerRoute, OneRequestCall } from './one-request-call';
import { OK } from './served-call';

export interface UnaryRoute extends HandlerRoute<unknown> {
  /** How many checks a response holds, for the metrics. */
  readonly checksIn: ((response: unknown) => number) | undefined;
}

const ignore = (): void => undefined;

/** A warm check passes through without a closure or a promise, so the functions that make one stand apart. */
export class UnaryCall extends OneRequestCall<UnaryRoute> {
  protected answer(bytes: Buffer, startedAt: number): void {
    const request = this.route.decode(bytes);
    const response = isTracing() ? this.handleTraced(request) : this.route.handler(request, this);
    if (response instanceof Promise) this.respondLater(response, startedAt);
    else this.respond(response, startedAt);
  }

  private handleTraced(request: unknown): unknown {
    return this.traced(() => this.route.handler(request, this));
  }

  private respondLater(response: Promise<unknown>, startedAt: number): void {
    response.then((settled) => this.respond(settled, startedAt)).catch((error: unknown) => this.fail(error, startedAt));
  }

  private respond(response: unknown, startedAt: number): void {
    const { route, wire } = this;
    wire.sendMessage(route.encode(response), ignore);
    wire.sendStatus(OK);
    route.observe(route.name, 'OK', startedAt, route.checksIn?.(response));
  }
}
