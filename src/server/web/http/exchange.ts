import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Call } from '../../../service/handlers';
import { type Refusal, errorObject } from './refusal';

/** Names and values in turn, the form that Node writes fastest. */
export type HeaderList = readonly string[];

export const JSON_TYPE: HeaderList = ['content-type', 'application/json'];
const TEXT_TYPE: HeaderList = ['content-type', 'text/plain; charset=utf-8', 'x-content-type-options', 'nosniff'];

const REQUEST_ID = 'x-request-id';
/** What a socket takes at once. */
const SMALL_BODY_BYTES = 16 * 1024;

/** One request and its answer. */
export class Exchange implements Call {
  /** Names the caller's token or certificate. */
  caller: string | undefined;
  /** How many checks were answered, for metrics. */
  checks = 0;

  constructor(
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
  ) {}

  get cancelled(): boolean {
    return this.response.destroyed;
  }

  echoRequestId(): void {
    const id = this.request.headers[REQUEST_ID];
    if (id !== undefined) this.response.setHeader(REQUEST_ID, id);
  }

  /** Every answer starts here, so none can be cached. Without a length, the body goes in chunks. */
  sendHead(status: number, headers: HeaderList, length?: number): void {
    const all = ['cache-control', 'no-store'];
    for (const part of headers) all.push(part);
    if (length !== undefined) all.push('content-length', String(length));
    this.response.writeHead(status, all);
  }

  send(status: number, headers: HeaderList, body: string | Buffer = ''): void {
    const bytes = Buffer.byteLength(body);
    this.sendHead(status, headers, bytes);
    // Beside a text body Node writes the head as UTF-8 too, which would garble the bytes of an echoed header.
    if (bytes <= SMALL_BODY_BYTES) this.response.end(this.response.hasHeader(REQUEST_ID) ? Buffer.from(body) : body);
    // At shutdown Node closes the connection of an answer that has been ended, even one that is still on its way.
    else this.response.write(Buffer.from(body), () => this.response.end());
  }

  sendJson(value: unknown): void {
    this.send(200, JSON_TYPE, JSON.stringify(value));
  }

  refuseInJson(refusal: Refusal): void {
    this.send(refusal.status, JSON_TYPE, JSON.stringify(errorObject(refusal)));
  }

  refuseInText({ status, message }: Pick<Refusal, 'status' | 'message'>): void {
    this.send(status, TEXT_TYPE, `${message}\n`);
  }
}
