import { type RequestListener, STATUS_CODES, type Server, createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import type { Socket } from 'node:net';
import type { Certificates } from '../../access/certificates';
import { systemCodeOf } from '../../../support/errors';
import { withTimeout } from '../../../support/async/timeout';
import { type Refusal, errorObject } from './refusal';

const SEND_WITHIN_MS = 10_000;
// A proxy passes on all of a domain's cookies: by default, nginx up to 32 KiB, Caddy and Traefik up to 1 MiB.
const HEADER_BYTES = 1_100_000;
const CLOSE_IDLE_EVERY_MS = 100;

const OPTIONS = {
  headersTimeout: SEND_WITHIN_MS,
  requestTimeout: SEND_WITHIN_MS,
  connectionsCheckingInterval: 500,
  // Longer than proxies keep an idle connection, so that they close it, and never send into one that we just closed.
  keepAliveTimeout: 125_000,
  maxHeaderSize: HEADER_BYTES,
};

const NOT_HTTP: Refusal = { status: 400, code: 'INVALID_ARGUMENT', message: 'the request is not valid HTTP/1.1' };
const BROKEN_REQUESTS: Record<string, Refusal> = {
  ERR_HTTP_REQUEST_TIMEOUT: {
    status: 408,
    code: 'DEADLINE_EXCEEDED',
    message: `the request was sent too slowly; the limit is ${SEND_WITHIN_MS / 1000} seconds`,
  },
  HPE_HEADER_OVERFLOW: {
    status: 431,
    code: 'RESOURCE_EXHAUSTED',
    message: `the headers are too large; the limit is ${HEADER_BYTES} bytes`,
  },
};

/** Answers what never became a whole request. */
export function refuseConnection(error: Error, socket: Socket): void {
  const refusal = BROKEN_REQUESTS[systemCodeOf(error) ?? ''] ?? NOT_HTTP;
  const body = JSON.stringify(errorObject(refusal));
  const head = [
    `HTTP/1.1 ${refusal.status} ${STATUS_CODES[refusal.status] ?? ''}`,
    'cache-control: no-store',
    'content-type: application/json',
    `content-length: ${body.length}`,
    'connection: close',
  ];
  if (socket.writable) socket.write(`${head.join('\r\n')}\r\n\r\n${body}`);
  socket.destroy();
}

/** The web port's connections: their TLS, their limits and their end. */
export class Listener {
  readonly server: Server;
  private readonly sockets = new Set<Socket>();
  private keepsConnections = true;

  constructor(certificates: Certificates | undefined, onRequest: RequestListener) {
    const handle: RequestListener = (request, response) => {
      if (!this.keepsConnections) response.setHeader('connection', 'close');
      onRequest(request, response);
    };
    this.server = certificates ? secureServer(certificates, handle) : createServer(OPTIONS, handle);
    // Left to itself, Node invites the body before the token has been checked.
    this.server.on('checkContinue', handle);
    this.server.on(certificates ? 'secureConnection' : 'connection', (socket: Socket) => {
      this.sockets.add(socket);
      socket.once('close', () => this.sockets.delete(socket));
    });
  }

  /** Each answer from now on ends its connection, so that busy callers have moved before any is closed under them. */
  stopKeepAlive(): void {
    this.keepsConnections = false;
  }

  /** Takes no new connections and waits for the requests in flight. False if some had to be cut off. */
  async drain(timeoutMs: number): Promise<boolean> {
    this.stopKeepAlive();
    const drained = new Promise((resolve) => this.server.close(resolve));
    const closing = setInterval(() => this.closeIdle(), CLOSE_IDLE_EVERY_MS);
    try {
      await withTimeout(drained, timeoutMs, () => new Error('requests are still in flight'));
      return true;
    } catch {
      this.server.closeAllConnections();
      return false;
    } finally {
      clearInterval(closing);
    }
  }

  private closeIdle(): void {
    this.server.closeIdleConnections();
    // Browsers open spare connections, which Node takes for requests that have begun.
    for (const socket of this.sockets) {
      if (socket.bytesRead === 0) socket.destroy();
    }
  }
}

function secureServer(certificates: Certificates, handle: RequestListener): Server {
  const { current } = certificates;
  const options = { ...OPTIONS, ...current, requestCert: current.ca !== undefined, handshakeTimeout: SEND_WITHIN_MS };
  const server = createSecureServer(options, handle);
  const stopRenewing = certificates.onRenewal((renewed) => server.setSecureContext(renewed));
  return server.once('close', stopRenewing);
}
