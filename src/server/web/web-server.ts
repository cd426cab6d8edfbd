import type { Access } from '../access/access';
import { Drain } from '../grpc/drain';
import type { LogDecision } from '../../service/decisions/decision-log';
import type { Directory } from '../../service/directory';
import type { Handlers, MaybePromise } from '../../service/handlers';
import { type ListenAddress, listenOn } from '../../support/listen-address';
import type { ObserveCall } from '../telemetry/call-metrics';
import type { Logger } from '../../support/telemetry/logger';
import { isTracing, tracedCall } from '../../support/telemetry/tracing';
import { MAX_HEADERS, TrustedProxies, mayLackHeaders } from '../../rules/visitors/identity/from-request';
import { authzenEndpoints } from './authzen/endpoints';
import { consoleEndpoint } from './console-files';
import { endOfTurn } from './http/end-of-turn';
import type { Endpoint } from './endpoint';
import { Exchange } from './http/exchange';
import { forwardAuthEndpoints, withoutVisitorsPath } from './forward-auth/endpoint';
import { RequestGuard } from './request-guard';
import { jsonEndpoints } from './json/endpoints';
import { Listener, refuseConnection } from './http/listener';
import { HTTP_STATUSES, HttpError } from './http/refusal';
import { router } from './http/router';
import type { WebSettings } from './settings';

export interface WebParts {
  readonly handlers: Handlers;
  readonly directory: Directory;
  readonly access: Access;
  readonly observe: ObserveCall;
  readonly log: Logger;
  readonly logDecision: LogDecision | undefined;
}

/** Adapts the use cases to HTTP. Every endpoint gets the same guard, error mapping, metrics and tracing. */
export class WebServer {
  private readonly listener: Listener;
  private readonly requestGuard: RequestGuard;
  private readonly endlessStreams = new Drain();

  constructor(
    private readonly settings: WebSettings,
    private readonly parts: WebParts,
  ) {
    const proxies = new TrustedProxies(settings.trustedProxies);
    this.requestGuard = new RequestGuard(parts.access, proxies, settings.publicUrl);

    const endpoints = [
      ...jsonEndpoints({ ...parts, drain: this.endlessStreams }, settings.publicUrl),
      ...authzenEndpoints({ ...parts, requestGuard: this.requestGuard }, settings),
      ...forwardAuthEndpoints({ ...parts, proxies }, settings),
      consoleEndpoint(),
    ];
    const endpointOf = router(endpoints);
    this.listener = new Listener(parts.access.certificates, (request, response) => {
      request.url = withoutVisitorsPath(request.url ?? '');
      void this.serve(endpointOf(request.url), new Exchange(request, response));
    });
    this.listener.server.on('clientError', refuseConnection);
  }

  /** Resolves to the address that was bound, which differs where the port was 0. */
  listen(): Promise<ListenAddress> {
    return listenOn(this.listener.server, '--web-listen', this.settings.listen);
  }

  /** For the time before `drain`, in which calls are still taken. */
  stopKeepAlive(): void {
    this.listener.stopKeepAlive();
  }

  /** Takes no new calls and waits for those in flight. False if some had to be cut off. */
  drain(timeoutMs: number): Promise<boolean> {
    this.endlessStreams.begin();
    return this.listener.drain(timeoutMs);
  }

  private async serve(endpoint: Endpoint, exchange: Exchange): Promise<void> {
    const { name } = endpoint;
    const startedAt = performance.now();
    await endOfTurn();
    try {
      await (name && isTracing() ? this.answerTraced(endpoint, exchange) : this.answer(endpoint, exchange));
      if (name) this.parts.observe(name, 'OK', startedAt, exchange.checks);
    } catch (error) {
      const failure = this.parts.access.toFailure(error);
      const refusal = { ...failure, status: error instanceof HttpError ? error.status : HTTP_STATUSES[failure.code] };
      if (refusal.status === 401 && !exchange.response.headersSent)
        exchange.response.setHeader('www-authenticate', 'Bearer');
      if (endpoint.refuse) endpoint.refuse(exchange, refusal);
      else exchange.refuseInJson(refusal);
      if (name) this.parts.observe(name, failure.code, startedAt);
    }
  }

  private answer(endpoint: Endpoint, exchange: Exchange): MaybePromise<void> {
    if (mayLackHeaders(exchange.request)) {
      throw new HttpError(431, 'INVALID_ARGUMENT', `the request has too many headers; the limit is ${MAX_HEADERS - 1}`);
    }
    exchange.echoRequestId();
    exchange.caller = this.requestGuard.admit(endpoint, exchange.request);
    checkMethod(endpoint, exchange);
    return endpoint.answer(exchange);
  }

  private answerTraced(endpoint: Endpoint, exchange: Exchange): MaybePromise<void> {
    const { method = '', headers } = exchange.request;
    const attributes = { 'http.request.method': method, 'http.route': endpoint.path };
    return tracedCall(`${method} ${endpoint.path}`, headers, () => this.answer(endpoint, exchange), attributes);
  }
}

function checkMethod({ method, path }: Endpoint, { request, response }: Exchange): void {
  if (method === request.method || method === 'any' || (method === 'GET' && request.method === 'HEAD')) return;
  response.setHeader('allow', method);
  throw new HttpError(405, 'UNIMPLEMENTED', `${path} takes ${method} only`);
}
