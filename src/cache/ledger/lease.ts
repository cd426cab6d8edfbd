import { EventEmitter } from 'node:events';
import type { Clock } from '../../support/async/clock';
import { rootCauseOf, unavailable } from '../../support/errors';
import { repeat } from '../../support/async/repeat';
import { SharedRun } from '../../support/async/shared-run';
import type { Logger } from '../../support/telemetry/logger';
import type { Span } from '../span';
import { CREDENTIAL_HASHES, type Clearing, mergeClearings } from './clearing';
import type { Ledger, News, SyncReply } from './ledger';
import { LedgerCopy } from './ledger-copy';

/** Every replica on a Redis must agree on this, in every release: an invalidation outwaits the others' leases. */
const LEASE_MS = 300;
/** Covers timer rounding, and clocks that run at slightly different rates. */
const LEASE_MARGIN_MS = 20;
/** With a binary log, the wait for the next renewal is most of the time that a change takes to show. */
const RENEW_EVERY_MS = { usually: 75, withLog: 25 };
const LOG_COUNTS_FOR_MS = 60_000;
const MAX_UNSENT_CREDENTIALS = 1000;

/**
 * A replica may answer from its caches only for a short time after it last read the ledger. "cleared" is emitted
 * before the lease is extended.
 */
export class Lease extends EventEmitter<{ cleared: [Clearing] }> {
  readonly copy = new LedgerCopy();
  serving = false;
  reachable = true;
  /** Every change to the board in this span is in `copy`. Only the binary log can say so. */
  readonly logged: Span = { since: -Infinity, until: -Infinity };
  /** When this replica last learned of a clearing of users, of all visitors, and of credentials by their hash. */
  clearedAt = -Infinity;
  visitorsClearedAt = -Infinity;
  readonly credentialsClearedAt = new Float64Array(CREDENTIAL_HASHES);

  // One sync at a time, so that each tells the ledger exactly what this replica has seen.
  private readonly syncs = new SharedRun(() => this.sync());
  private latest: SyncReply | undefined;
  private renewedAt = -Infinity;
  /** How far the ledger's clock is ahead of ours. */
  private offset = { least: 0, most: 0 };
  private unsent: News = {};
  private stopRenewing: (() => void) | undefined;

  constructor(
    private readonly ledger: Ledger,
    /** `trustsLog` is the replica's own choice, whatever the others on this Redis do. */
    private readonly parts: { readonly clock: Clock; readonly trustsLog: boolean; readonly log: Logger },
  ) {
    super();
  }

  async start(): Promise<void> {
    await this.renew();
    const hasLog = (): boolean => this.parts.clock.now() < this.logged.until + LOG_COUNTS_FOR_MS;
    const pauseMs = (): number => (hasLog() ? RENEW_EVERY_MS.withLog : RENEW_EVERY_MS.usually);
    this.stopRenewing = repeat(this.parts.clock, pauseMs, () => this.renew());
  }

  stop(): void {
    this.stopRenewing?.();
  }

  isHeld(now: number): boolean {
    return now < this.renewedAt + LEASE_MS;
  }

  /** Tells the ledger what has been queued, and reads what is new. */
  async renew(): Promise<void> {
    await this.syncs.next();
  }

  /** Renews a lease that has run out, unless Redis is known to be down. */
  async tryToHold(): Promise<void> {
    if (!this.isHeld(this.parts.clock.now()) && this.reachable) await this.renew().catch(() => undefined);
  }

  /** Kept until a renewal succeeds. */
  queue({ clearing, clearsVisitors, credentials = [], loggedUntil, hadGap }: News): void {
    const { unsent } = this;
    const allCredentials = [...(unsent.credentials ?? []), ...credentials];
    const areTooMany = allCredentials.length > MAX_UNSENT_CREDENTIALS;
    this.unsent = {
      clearing: clearing ? mergeClearings(unsent.clearing, clearing) : unsent.clearing,
      clearsVisitors: areTooMany || (clearsVisitors ?? unsent.clearsVisitors),
      credentials: areTooMany ? [] : allCredentials,
      loggedUntil: loggedUntil ?? unsent.loggedUntil,
      hadGap: hadGap === true || unsent.hadGap,
    };
  }

  /** Resolves once no replica can still be answering from what was cleared. */
  async invalidate(news: News): Promise<void> {
    this.queue(news);
    await this.renew().catch((error: unknown) => {
      throw unavailable('Redis is unavailable, so the invalidation cannot be guaranteed; retry it', error);
    });
    await this.outwaitOthers();
  }

  /** Afterwards, each replica has seen what this one has seen now, or has stopped using its caches. */
  async outwaitOthers(): Promise<void> {
    const { clock } = this.parts;
    const safeAt = clock.now() + (this.ledger.shared ? LEASE_MS + LEASE_MARGIN_MS : 0);
    while (clock.now() < safeAt) await clock.sleep(safeAt - clock.now(), { ref: true });
  }

  /** Before this replica serves: whether another one does. */
  async hasPeers(): Promise<boolean> {
    const before = await this.syncs.next();
    await this.outwaitOthers();
    return (await this.syncs.next()).servedAt !== before.servedAt;
  }

  /** Both conversions err towards the past, so that nothing grows younger on its way to another replica. */
  toLedgerTime(localTime: number): number {
    return Math.floor(localTime + this.offset.least);
  }

  toLocalTime(ledgerTime: number): number {
    return ledgerTime - this.offset.most;
  }

  private async sync(): Promise<SyncReply> {
    const { serving, unsent: news } = this;
    this.unsent = {};
    const loggedUntil = news.loggedUntil && this.toLedgerTime(news.loggedUntil);

    // The lease counts from before the request, so that a pause while the reply is under way cannot extend it.
    const sentAt = this.parts.clock.now();
    let reply: SyncReply;
    try {
      reply = await this.ledger.sync({ ...news, loggedUntil, serving, known: this.latest?.head });
    } catch (error) {
      this.queue({ ...news, loggedUntil: undefined });
      this.noteFailure(error);
      throw error;
    }
    this.apply(reply, sentAt);
    return reply;
  }

  private apply(reply: SyncReply, sentAt: number): void {
    const receivedAt = this.parts.clock.now();
    const clearings = this.copy.advance(reply.head, reply.clearings);
    for (const clearing of clearings) this.emit('cleared', clearing);
    const credentials = this.onlyCredentialsIn(reply);
    if (clearings.length > 0) this.clearedAt = receivedAt;
    if (!credentials || !clearings.every((clearing) => clearing.sparesVisitors)) this.visitorsClearedAt = receivedAt;
    for (const hash of credentials ?? []) this.credentialsClearedAt[hash] = receivedAt;

    this.offset = { least: reply.now - receivedAt, most: reply.now + 1 - sentAt };
    if (this.parts.trustsLog) this.logged.until = this.toLocalTime(reply.loggedUntil);
    const hadGap = reply.loggedSince !== this.latest?.loggedSince;
    if (this.parts.trustsLog && hadGap) this.logged.since = reply.loggedSince - this.offset.least;
    this.latest = reply;
    this.renewedAt = sentAt;
    if (!this.reachable) this.parts.log.info({}, 'Redis is back');
    this.reachable = true;
  }

  /** Undefined if all visitors were cleared since the last reply, or more credentials than this one lists. */
  private onlyCredentialsIn({ visitorClearings, credentialClearings, credentials }: SyncReply): number[] | undefined {
    if (!this.latest) return undefined;
    const count = credentialClearings - this.latest.credentialClearings;
    const isAll = visitorClearings - this.latest.visitorClearings === count && count <= credentials.length;
    return isAll ? credentials.slice(credentials.length - count) : undefined;
  }

  private noteFailure(error: unknown): void {
    if (this.reachable && this.latest) {
      this.parts.log.warn({ cause: rootCauseOf(error) }, 'Redis is unavailable: answering from MySQL alone');
    }
    this.reachable = false;
  }
}
