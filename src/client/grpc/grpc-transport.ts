import { setTimeout as sleep } from 'node:timers/promises';
import { Metadata } from '@grpc/grpc-js';
import type { CheckRequest, CheckResponse } from '../../api/messages';
import { type RequestOf, type StreamName, type UnaryName, isWrite } from '../../api/methods';
import { type PdpError, cancelled, invalid } from '../../support/errors';
import type { TlsOptions } from '../../support/tls-files';
import { CheckBatcher } from './check-batcher';
import type { Replica } from './replica';
import { ReplicaSet } from './replica-set';
import { type CallOptions, type Transport, checkTimeout, closed, untilAborted } from '../transport';

const DEFAULT_TIMEOUT_MS = 5000;
/** A write may wait for locks and then for the purge command, and some reads go through every user. */
const DEFAULT_LONG_TIMEOUT_MS = 150_000;
const LONG_READS: UnaryName[] = [
  'previewChange',
  'previewMembership',
  'audit',
  'checkAssertions',
  'getMatrix',
  'getHolders',
];
const ROUNDS = 3;
const BACKOFF_MS = 50;

export interface ClientOptions {
  /** HOST:PORT of one replica or of several. */
  address: string | readonly string[];
  token?: string;
  /** `true` trusts Node's own list of authorities. */
  tls?: boolean | TlsOptions;
  /** For calls other than streams, writes and audits; 5,000 unless given. */
  timeoutMs?: number;
}

interface Tries {
  readonly timeoutMs: number;
  readonly signal?: AbortSignal | undefined;
  readonly mayRepeat: boolean;
}

export class GrpcTransport implements Transport {
  private readonly replicas: ReplicaSet;
  private readonly batcher = new CheckBatcher((checks, timeoutMs = this.timeoutMs) =>
    this.failingOver((replica, deadline) => replica.checks(checks, deadline), { timeoutMs, mayRepeat: true }),
  );
  private readonly timeoutMs: number;
  private isClosed = false;

  constructor({ address, token, tls = false, timeoutMs = DEFAULT_TIMEOUT_MS }: ClientOptions) {
    checkTimeout(timeoutMs);
    this.timeoutMs = timeoutMs;
    const metadata = new Metadata();
    if (token !== undefined) {
      // Checked here because grpc-js would put the token in its error message.
      if (!/^[!-~]+$/.test(token)) throw invalid('the token must be printable ASCII without spaces');
      metadata.set('authorization', `Bearer ${token}`);
    }
    const tlsOptions = tls === true ? {} : tls || undefined;
    this.replicas = new ReplicaSet(typeof address === 'string' ? [address] : address, tlsOptions, metadata);
  }

  check(request: CheckRequest, { timeoutMs, signal }: CallOptions): Promise<CheckResponse> {
    return untilAborted(this.batcher.check(request, timeoutMs), signal);
  }

  unary<Name extends UnaryName>(name: Name, request: RequestOf<Name>, options: CallOptions) {
    const isLong = isWrite(name) || LONG_READS.includes(name);
    const { signal, timeoutMs = isLong ? DEFAULT_LONG_TIMEOUT_MS : this.timeoutMs } = options;
    const tries = { timeoutMs, signal, mayRepeat: !isWrite(name) };
    return this.failingOver((replica, deadline) => replica.unary(name, request, deadline, signal), tries);
  }

  async *stream<Name extends StreamName>(name: Name, request: RequestOf<Name>, { signal, timeoutMs }: CallOptions) {
    const deadline = Date.now() + (timeoutMs ?? Infinity);
    const order = this.replicas.inOrder();

    for (let attempt = 0; ; attempt++) {
      const replica = this.pick(order, attempt, signal);
      let begun = false;
      try {
        for await (const message of replica.stream(name, request, deadline, signal)) {
          begun = true;
          yield message;
        }
        return;
      } catch (error) {
        if (this.isOlderThanOthers(error as PdpError, attempt)) continue;
        if ((error as PdpError).code !== 'UNAVAILABLE') throw error;
        replica.failedAt = performance.now();
        // Starting over would repeat what the caller already has.
        if (begun || !(await this.mayRetry(attempt, deadline))) throw error;
      }
    }
  }

  close(): Promise<void> {
    this.isClosed = true;
    this.replicas.close();
    return Promise.resolve();
  }

  private async failingOver<Result>(
    tryOn: (replica: Replica, deadline: number) => Promise<Result>,
    { timeoutMs, signal, mayRepeat }: Tries,
  ): Promise<Result> {
    const deadline = Date.now() + timeoutMs;
    const order = this.replicas.inOrder();

    for (let attempt = 0; ; attempt++) {
      const replica = this.pick(order, attempt, signal);
      // Leaves time for the others, in case this one hangs.
      const untried = mayRepeat ? Math.max(1, order.length - attempt) : 1;
      try {
        return await tryOn(replica, Date.now() + (deadline - Date.now()) / untried);
      } catch (error) {
        if (this.isOlderThanOthers(error as PdpError, attempt)) continue;
        const { code } = error as PdpError;
        const hung = code === 'DEADLINE_EXCEEDED' && untried > 1;
        if (code !== 'UNAVAILABLE' && !hung) throw error;
        replica.failedAt = performance.now();
        if (!mayRepeat || !(await this.mayRetry(attempt, deadline))) throw error;
      }
    }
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

  /** During an upgrade, a replica that has not been tried may know the RPC. */
  private isOlderThanOthers({ code }: PdpError, attempt: number): boolean {
    return code === 'UNIMPLEMENTED' && attempt + 1 < this.replicas.size;
  }
}
