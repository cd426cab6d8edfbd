import {
  type Client,
  type Metadata,
  type MethodDefinition,
  type ServiceError,
  connectivityState,
  status,
} from '@grpc/grpc-js';
import type { CheckRequest, CheckResponse } from '../../api/messages';
import {
  METHODS,
  type MethodName,
  type RequestOf,
  type ResponseOf,
  type StreamName,
  type UnaryName,
} from '../../api/methods';
import { type ErrorCode, PdpError } from '../../support/errors';
import { CheckStream } from './check-stream';
import { closed } from '../transport';

/** After a refused stream, checks go as unary calls for this long. */
const UNARY_SPELL_MS = 10_000;
/** How long a new channel is given to connect. */
const CONNECT_WITHIN_MS = 3000;

/** Single attempts on one address. Deadlines are times of `Date.now()`, and every failure is a PdpError. */
export class Replica {
  failedAt = -Infinity;
  private client: Client;
  private openedAt = performance.now();
  private checkStream: CheckStream | undefined;
  private unaryUntil = -Infinity;
  private isClosed = false;

  constructor(
    private readonly address: string,
    private readonly open: () => Client,
    private readonly metadata: Metadata,
  ) {
    this.client = open();
  }

  /** Asking also starts to connect. */
  get isConnected(): boolean {
    return this.client.getChannel().getConnectivityState(true) === connectivityState.READY;
  }

  /** By stream. What a stream leaves unanswered, for any reason, is asked again in a call of its own. */
  async checks(checks: CheckRequest[], deadline: number): Promise<CheckResponse[]> {
    const sent = this.usableCheckStream()?.send(checks, deadline - Date.now());
    const answer = await sent?.catch((error: unknown) => {
      this.reopenIfStuck();
      throw error;
    });
    if (answer?.error) throw new PdpError(nameOf(answer.error.code), answer.error.message);
    if (answer) return answer.results;

    if (this.isClosed) throw closed();
    const [only] = checks;
    if (only && checks.length === 1) return [await this.unary('check', only, deadline)];
    return (await this.unary('batchCheck', { checks }, deadline)).results;
  }

  unary<Name extends UnaryName>(name: Name, request: RequestOf<Name>, deadline: number, signal?: AbortSignal) {
    const { path, requestSerialize, responseDeserialize } = definitionOf(name);
    return new Promise<ResponseOf<Name>>((resolve, reject) => {
      const done = (error: ServiceError | null, response?: ResponseOf<Name>): void => {
        signal?.removeEventListener('abort', cancel);
        if (error) reject(error);
        else resolve(response as ResponseOf<Name>);
      };
      const { client, metadata } = this;
      const call = client.makeUnaryRequest(
        path,
        requestSerialize,
        responseDeserialize,
        request,
        metadata,
        { deadline },
        done,
      );
      const cancel = (): void => call.cancel();
      signal?.addEventListener('abort', cancel);
    }).catch((cause: unknown) => {
      this.reopenIfStuck();
      throw this.fromGrpc(cause);
    });
  }

  async *stream<Name extends StreamName>(name: Name, request: RequestOf<Name>, deadline: number, signal?: AbortSignal) {
    const { path, requestSerialize, responseDeserialize } = definitionOf(name);
    const { client, metadata } = this;
    const call = client.makeServerStreamRequest(path, requestSerialize, responseDeserialize, request, metadata, {
      deadline,
    });
    const cancel = (): void => call.cancel();
    signal?.addEventListener('abort', cancel);
    try {
      yield* call as AsyncIterable<ResponseOf<Name>>;
    } catch (cause) {
      this.reopenIfStuck();
      throw this.fromGrpc(cause);
    } finally {
      signal?.removeEventListener('abort', cancel);
      call.on('error', () => undefined).cancel();
    }
  }

  close(): void {
    this.isClosed = true;
    this.checkStream?.retire();
    this.client.close();
  }

  /** grpc-js waits for minutes on an address that has gone silent, and does not look the name up again meanwhile. */
  private reopenIfStuck(): void {
    if (this.isClosed || performance.now() < this.openedAt + CONNECT_WITHIN_MS) return;
    const state = this.client.getChannel().getConnectivityState(false);
    if (state !== connectivityState.CONNECTING && state !== connectivityState.TRANSIENT_FAILURE) return;
    this.checkStream?.retire();
    this.client.close();
    this.client = this.open();
    this.openedAt = performance.now();
  }

  private usableCheckStream(): CheckStream | undefined {
    if (this.checkStream?.isUsable) return this.checkStream;
    this.checkStream?.retire();
    if (this.checkStream?.wasRefused) this.unaryUntil = performance.now() + UNARY_SPELL_MS;
    this.checkStream = performance.now() < this.unaryUntil ? undefined : new CheckStream(this.client, this.metadata);
    return this.checkStream;
  }

  private fromGrpc(cause: unknown): PdpError {
    const { code = status.UNKNOWN, details = String(cause) } = cause as Partial<ServiceError>;
    let message = details;
    if (details.includes('No connection established')) {
      const reason = details.includes('ECONNREFUSED')
        ? 'nothing is listening there'
        : details
            .replace(/^.*Last error: /s, '')
            .replace(/^undefined/, 'the proxy in grpc_proxy, https_proxy or http_proxy did not connect');
      message = `cannot reach ${this.address}: ${reason.replace(/\.? Resolution note:.*$/s, '')}`;
    }
    return new PdpError(nameOf(code), message, { cause });
  }
}

const nameOf = (code: number): ErrorCode => (code in status ? status[code] : 'UNKNOWN') as ErrorCode;

function definitionOf<Name extends MethodName>(name: Name): MethodDefinition<RequestOf<Name>, ResponseOf<Name>> {
  return METHODS[name] as unknown as MethodDefinition<RequestOf<Name>, ResponseOf<Name>>;
}
