import { type Client, type ClientDuplexStream, type Metadata, status } from '@grpc/grpc-js';
import {
  AclServiceService,
  type CheckRequest,
  type CheckStreamRequest,
  type CheckStreamResponse,
} from '../../api/messages';
import { deadlineExceeded } from '../transport';

/** An open stream keeps the process alive, so it is closed when checks stop coming. */
const IDLE_MS = 200;
/** A new stream goes to the next address of a DNS name, or to the next server behind a balancer. */
const MAX_AGE_MS = 1000;
/** How long a server gets to end a stream that we have ended. */
const GOODBYE_MS = 100;

interface Waiter {
  readonly resolve: (response: CheckStreamResponse | undefined) => void;
  readonly timer: NodeJS.Timeout;
}

/** One CheckStream call, from its first message until it has been idle for a moment or has grown old. */
export class CheckStream {
  /** Whether the server would not have it: it is an older one, has no place free, or dislikes the token. */
  wasRefused = false;
  private readonly call: ClientDuplexStream<CheckStreamRequest, CheckStreamResponse>;
  private readonly waiters = new Map<number, Waiter>();
  private readonly retiresAt = performance.now() + MAX_AGE_MS;
  private readonly idleTimer = setTimeout(() => this.retire(), IDLE_MS).unref();
  private lastId = 0;
  private isRetired = false;

  constructor(client: Client, metadata: Metadata) {
    const { path, requestSerialize, responseDeserialize } = AclServiceService.checkStream;
    this.call = client.makeBidiStreamRequest(path, requestSerialize, responseDeserialize, metadata);
    this.call.on('data', (response: CheckStreamResponse) => this.take(response.id)?.resolve(response));
    this.call.on('error', () => undefined);
    this.call.on('status', ({ code }: { code: status }) => this.onEnd(code));
  }

  get isUsable(): boolean {
    return !this.isRetired && performance.now() < this.retiresAt;
  }

  /** Resolves to undefined if the stream ends first. */
  send(checks: CheckRequest[], timeoutMs: number): Promise<CheckStreamResponse | undefined> {
    return new Promise((resolve, reject) => {
      const id = ++this.lastId;
      const timer = setTimeout(() => {
        // The server may hang, and messages for it must not pile up here.
        this.retire();
        this.take(id);
        reject(deadlineExceeded());
      }, timeoutMs);
      this.waiters.set(id, { resolve, timer });
      this.call.write({ id, checks });
      this.idleTimer.refresh();
    });
  }

  /** Sends no more. Answers that are due still arrive. */
  retire(): void {
    if (this.isRetired) return;
    this.isRetired = true;
    clearTimeout(this.idleTimer);
    this.call.end();
    this.cancelIfDone();
  }

  private take(id: number): Waiter | undefined {
    const waiter = this.waiters.get(id);
    clearTimeout(waiter?.timer);
    if (this.waiters.delete(id)) this.cancelIfDone();
    return waiter;
  }

  private cancelIfDone(): void {
    if (this.isRetired && this.waiters.size === 0) setTimeout(() => this.call.cancel(), GOODBYE_MS).unref();
  }

  private onEnd(code: status): void {
    this.wasRefused = code !== status.OK && code !== status.UNAVAILABLE && code !== status.CANCELLED;
    this.isRetired = true;
    clearTimeout(this.idleTimer);
    for (const id of this.waiters.keys()) this.take(id)?.resolve(undefined);
  }
}
