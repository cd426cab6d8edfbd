import { setTimeout as sleep } from 'node:timers/promises';
import { Metadata, type MethodDefinition, type ServiceError, status } from '@grpc/grpc-js';
import {
  METHODS,
  type MethodName,
  type RequestOf,
  type ResponseOf,
  type StreamName,
  type UnaryName,
  isWrite,
} from '../api/methods';
import { type ErrorCode, PdpError, invalid } from '../support/errors';
import type { TlsOptions } from '../support/tls-files';
import { type Replica, ReplicaSet } from './replica-set';
import { type CallOptions, type Transport, cancelled, checkTimeout, closed } from './transport';

const DEFAULT_TIMEOUT_MS = 5000;
/** A write may wait for locks, and then for the purge command. */
const DEFAULT_WRITE_TIMEOUT_MS = 150_000;
const ROUNDS = 3;
const BACKOFF_MS = 50;

export interface ClientOptions {
  /** HOST:PORT of one replica or of several. */
  address: string | readonly string[];
  token?: string;
  /** `true` trusts the system's authorities. */
  tls?: boolean | TlsOptions;
  /** For calls other than streams and writes; 5,000 unless given. */
  timeoutMs?: number;
}

export class GrpcTransport implements Transport {
  private readonly replicas: ReplicaSet;
  private readonly metadata = new Metadata();
  private readonly timeoutMs: number;
  private isClosed = false;

  constructor({ address, token, tls = false, timeoutMs = DEFAULT_TIMEOUT_MS }: ClientOptions) {
    checkTimeout(timeoutMs);
    this.timeoutMs = timeoutMs;
    if (token !== undefined) {
      // Checked here because grpc-js would put the token in its error message.
      if (!/^[!-~]+$/.test(token)) throw invalid('the token must be printable ASCII without spaces');
      this.metadata.set('authorization', `Bearer ${token}`);
    }
    const tlsOptions = tls === true ? {} : tls || undefined;
    this.replicas = new ReplicaSet(typeof address === 'string' ? [address] : address, tlsOptions);
  }

  async unary<Name extends UnaryName>(name: Name, request: RequestOf<Name>, options: CallOptions) {
    const { signal, timeoutMs = isWrite(name) ? DEFAULT_WRITE_TIMEOUT_MS : this.timeoutMs } = options;
    const deadline = Date.now() + timeoutMs;
    const order = this.replicas.inOrder();

    for (let attempt = 0; ; attempt++) {
      const replica = this.pick(order, attempt, signal);
      // Leaves time for the others, in case this one hangs.
      const untried = isWrite(name) ? 1 : Math.max(1, order.length - attempt);
      const attemptDeadline = Date.now() + (deadline - Date.now()) / untried;
      try {
        return await this.callOnce(replica, name, request, attemptDeadline, signal);
      } catch (cause) {
        const error = fromGrpc(cause, replica);
        const hung = error.code === 'DEADLINE_EXCEEDED' && untried > 1;
        if (error.code !== 'UNAVAILABLE' && !hung) throw error;
        replica.failedAt = performance.now();
        if (isWrite(name) || !(await this.mayRetry(attempt, deadline))) throw error;
      }
    }
  }

  async *stream<Name extends StreamName>(name: Name, request: RequestOf<Name>, { signal, timeoutMs }: CallOptions) {
    const { path, requestSerialize, responseDeserialize } = definitionOf(name);
    const deadline = Date.now() + (timeoutMs ?? Infinity);
    const order = this.replicas.inOrder();

    for (let attempt = 0; ; attempt++) {
      const replica = this.pick(order, attempt, signal);
      const { client } = replica;
      const call = client.makeServerStreamRequest(path, requestSerialize, responseDeserialize, request, this.metadata, {
        deadline,
      });
      const cancel = (): void => call.cancel();
      signal?.addEventListener('abort', cancel);
      let begun = false;
      try {
        for await (const message of call) {
          begun = true;
          yield message as ResponseOf<Name>;
        }
        return;
      } catch (cause) {
        const error = fromGrpc(cause, replica);
        if (error.code !== 'UNAVAILABLE') throw error;
        replica.failedAt = performance.now();
        // Starting over would repeat what the caller already has.
        if (begun || !(await this.mayRetry(attempt, deadline))) throw error;
      } finally {
        signal?.removeEventListener('abort', cancel);
        call.on('error', () => undefined).cancel();
      }
    }
  }

  close(): Promise<void> {
    this.isClosed = true;
    this.replicas.close();
    return Promise.resolve();
  }

  private pick(order: readonly Replica[], attempt: number, signal: AbortSignal | undefined): Replica {
    if (this.isClosed) throw closed();
    if (signal?.aborted) throw cancelled();
    return order[attempt % order.length] as Replica;
  }

  /** Goes straight on to the next replica, and backs off once all have been tried. */
  private async mayRetry(attempt: number, deadline: number): Promise<boolean> {
    const rounds = (attempt + 1) / this.replicas.size;
    const pauseMs = Number.isInteger(rounds) ? BACKOFF_MS * 2 ** rounds * (0.5 + Math.random()) : 0;
    if (rounds >= ROUNDS || Date.now() + pauseMs >= deadline) return false;
    if (pauseMs > 0) await sleep(pauseMs);
    return true;
  }

  private callOnce<Name extends UnaryName>(
    { client }: Replica,
    name: Name,
    request: RequestOf<Name>,
    deadline: number,
    signal: AbortSignal | undefined,
  ): Promise<ResponseOf<Name>> {
    const { path, requestSerialize, responseDeserialize } = definitionOf(name);
    return new Promise((resolve, reject) => {
      const done = (error: ServiceError | null, response?: ResponseOf<Name>): void => {
        signal?.removeEventListener('abort', cancel);
        if (error) reject(error);
        else resolve(response as ResponseOf<Name>);
      };
      const call = client.makeUnaryRequest(
        path,
        requestSerialize,
        responseDeserialize,
        request,
        this.metadata,
        { deadline },
        done,
      );
      const cancel = (): void => call.cancel();
      signal?.addEventListener('abort', cancel);
    });
  }
}

function definitionOf<Name extends MethodName>(name: Name): MethodDefinition<RequestOf<Name>, ResponseOf<Name>> {
  return METHODS[name] as unknown as MethodDefinition<RequestOf<Name>, ResponseOf<Name>>;
}

function fromGrpc(cause: unknown, { address }: Replica): PdpError {
  const { code = status.UNKNOWN, details = String(cause) } = cause as Partial<ServiceError>;
  let message = details;
  if (details.includes('No connection established')) {
    const reason = details.includes('ECONNREFUSED')
      ? 'nothing is listening there'
      : details.replace(/^.*Last error: /s, '');
    message = `cannot reach ${address}: ${reason.replace(/\.? Resolution note:.*$/s, '')}`;
  }
  return new PdpError(status[code] as ErrorCode, message, { cause });
}
