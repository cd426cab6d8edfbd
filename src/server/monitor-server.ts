import { type Server, createServer } from 'node:http';
import type { Readiness } from './grpc/standard-services';
import { type ListenAddress, listenOn } from '../support/listen-address';

export interface Monitored {
  readiness(): Readiness;
  metrics(): Promise<string>;
}

interface Reply {
  readonly status: number;
  readonly body: string;
  readonly type?: string;
}

const METRICS_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

const readyIf = (ready: boolean): Reply =>
  ready ? { status: 200, body: 'ok\n' } : { status: 503, body: 'not ready\n' };

async function route(method: string | undefined, path: string | undefined, monitored: Monitored): Promise<Reply> {
  if (method !== 'GET' && method !== 'HEAD') return { status: 405, body: 'use GET\n' };
  switch (path) {
    case '/livez':
      return readyIf(true);
    case '/readyz':
      return readyIf(monitored.readiness().everyone);
    case '/readyz/cached':
      return readyIf(monitored.readiness().cached);
    case '/metrics':
      return { status: 200, body: await monitored.metrics(), type: METRICS_TYPE };
    default:
      return { status: 404, body: 'try /livez, /readyz, /readyz/cached or /metrics\n' };
  }
}

export async function listenHttp(
  address: ListenAddress,
  monitored: Monitored,
): Promise<{ server: Server; bound: ListenAddress }> {
  const server = createServer((request, response) => {
    void route(request.method, request.url?.split('?')[0], monitored)
      .catch((): Reply => ({ status: 500, body: 'the metrics could not be gathered\n' }))
      .then(({ status, body, type = 'text/plain' }) => response.writeHead(status, { 'content-type': type }).end(body));
  });
  return { server, bound: await listenOn(server, '--http-listen', address) };
}
