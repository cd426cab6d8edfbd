import { Metadata, status } from '@grpc/grpc-js';
import { encodeStreamResults } from '../codecs/check-codec';
import { type BatchCheckResponse, type CheckStreamRequest, CheckStreamResponse } from '../../../api/messages';
import type { Handlers } from '../../../service/handlers';
import type { PdpError } from '../../../support/errors';
import { isTracing } from '../../../support/telemetry/tracing';
import { decodeStreamMessage } from '../codecs/codecs';
import { type Drain, shuttingDown } from '../drain';
import { numberField } from '../codecs/list-limits';
import { OK, type Route, ServedCall } from './served-call';

const ID_FIELD = 1;

/** Reading pauses while this many checks wait for the board. A message costs as much memory as several checks. */
const MAX_WAITING = 100_000;
const WAITING_PER_MESSAGE = 10;
/** And while the caller leaves this many answers unread. */
const MAX_UNSENT_BYTES = 256 * 1024;
const UNSENT_BYTES_PER_MESSAGE = 256;

/** At shutdown, messages that are on their way are still read: until there is a lull, or for a second. */
const LULL_MS = 50;
const MAX_LAST_READS_MS = 1000;

export interface CheckStreamRoute extends Route {
  readonly batchCheck: Handlers['batchCheck'];
  readonly drain: Drain;
}

/** Each message is a BatchCheck of its own, answered as soon as it can be. */
export class CheckStreamCall extends ServedCall<CheckStreamRoute> {
  readonly rpc = 'CheckStream';
  private readonly releases: (() => void)[] = [];
  private waiting = 0;
  private unsentBytes = 0;
  private messagesRead = 0;
  private isReadPending = false;
  private isInReadLoop = false;
  /** Set when no more is to be read: how to end once all that was read has its answer. */
  private ending: 'ok' | PdpError | undefined = undefined;

  protected override begin(): void {
    const { access, drain } = this.route;
    this.releases.push(
      access.streams.reserve('check'),
      access.guard.onWithdrawal(this.authorization, 'read', (error) => this.end(error)),
    );
    this.releases.push(drain.onBegin(() => this.readTheLast()));
    this.wire.sendMetadata(new Metadata());
    this.proceed();
  }

  onReceiveMessage(bytes: Buffer): void {
    this.isReadPending = false;
    if (this.cancelled || this.ending) return;
    this.messagesRead++;
    this.answer(bytes, performance.now());
    this.proceed();
  }

  onReceiveHalfClose(): void {
    this.ending ??= 'ok';
    this.proceed();
  }

  override onCancel(): void {
    this.cancelled = true;
    for (const release of this.releases.splice(0)) release();
  }

  private proceed(): void {
    if (this.ending && this.waiting === 0) this.end(this.ending);
    // A read may deliver a queued message at once. A loop takes thousands of those; recursion would not.
    if (this.isInReadLoop) return;
    this.isInReadLoop = true;
    while (!this.isReadPending && !this.cancelled && !this.ending && this.hasRoom()) {
      this.isReadPending = true;
      this.wire.startRead();
    }
    this.isInReadLoop = false;
  }

  private hasRoom(): boolean {
    return this.waiting < MAX_WAITING && this.unsentBytes < MAX_UNSENT_BYTES;
  }

  private answer(bytes: Buffer, startedAt: number): void {
    let request: CheckStreamRequest | undefined;
    try {
      request = decodeStreamMessage(bytes);
      const response = isTracing() ? this.checkTraced(request) : this.route.batchCheck(request, this);
      if (response instanceof Promise) this.sendLater(request, response, startedAt);
      else this.sendResults(request.id, response, startedAt);
    } catch (error) {
      this.sendError(request?.id ?? numberField(bytes, ID_FIELD), error, startedAt);
    }
  }

  private checkTraced(request: CheckStreamRequest) {
    return this.traced(() => this.route.batchCheck(request, this));
  }

  private sendLater({ id, checks }: CheckStreamRequest, response: Promise<BatchCheckResponse>, startedAt: number) {
    const weight = WAITING_PER_MESSAGE + checks.length;
    this.waiting += weight;
    void response
      .then((settled) => this.sendResults(id, settled, startedAt))
      .catch((error: unknown) => this.sendError(id, error, startedAt))
      .finally(() => {
        this.waiting -= weight;
        this.proceed();
      });
  }

  private sendResults(id: number, { results }: BatchCheckResponse, startedAt: number): void {
    this.send(encodeStreamResults(id, results));
    this.route.observe(this.route.name, 'OK', startedAt, results.length);
  }

  private sendError(id: number, error: unknown, startedAt: number): void {
    const { code, message } = this.route.access.toFailure(error);
    const response = { id, results: [], error: { code: status[code], message } };
    this.send(Buffer.from(CheckStreamResponse.encode(response).finish()));
    this.route.observe(this.route.name, code, startedAt);
  }

  private send(bytes: Buffer): void {
    if (this.cancelled) return;
    const cost = UNSENT_BYTES_PER_MESSAGE + bytes.length;
    this.unsentBytes += cost;
    this.wire.sendMessage(bytes, () => {
      this.unsentBytes -= cost;
      this.proceed();
    });
  }

  private readTheLast(): void {
    const stopAt = performance.now() + MAX_LAST_READS_MS;
    let readBefore = -1;
    const poll = setInterval(() => {
      const isLull = this.isReadPending && this.messagesRead === readBefore;
      readBefore = this.messagesRead;
      if (!isLull && performance.now() < stopAt) return;
      this.ending ??= shuttingDown();
      this.proceed();
    }, LULL_MS);
    this.releases.push(() => clearInterval(poll));
  }

  /** The status follows the answers that have not gone out yet. */
  private end(ending: 'ok' | PdpError): void {
    if (this.cancelled) return;
    if (ending === 'ok') this.wire.sendStatus(OK);
    else this.fail(ending, performance.now());
    this.onCancel();
  }
}
