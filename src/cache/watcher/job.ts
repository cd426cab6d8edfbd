import { EVERYONE, clearingOf } from '../ledger/clearing';
import type { Lease } from '../ledger/lease';
import type { Activity } from '../../support/async/activity';
import { rootCauseOf } from '../../support/errors';
import { repeat } from '../../support/async/repeat';
import type { Logger } from '../../support/telemetry/logger';
import type { ChangeSource, Findings } from './change-source';
import type { Election } from './election';

const STAND_EVERY_MS = 200;
const RETRY_MS = { first: 500, longest: 30_000 };

export interface JobParts {
  /** For the log. */
  readonly name: string;
  readonly source: ChangeSource;
  readonly election: Election;
  /** Whether this replica would run the source now. */
  readonly isWanted: () => boolean;
  readonly lease: Lease;
  readonly activity: Activity;
  readonly onClearing: () => void;
  readonly log: Logger;
}

/** Runs a source of changes on one replica for all, and carries its findings to the ledger. */
export class Job {
  private run: AbortController | undefined;
  private holdsJob = false;
  private inUseAnywhere = false;
  private retryAt = -Infinity;
  private retryMs = RETRY_MS.first;
  private stopStanding: (() => void) | undefined;

  constructor(private readonly parts: JobParts) {}

  start(): void {
    // While Redis is away a run goes on, and the lease keeps its findings.
    this.stopStanding = repeat(
      () => this.stand().then(() => STAND_EVERY_MS),
      () => STAND_EVERY_MS,
    );
  }

  async stop(): Promise<void> {
    this.stopStanding?.();
    this.retryAt = Infinity;
    await this.resign().catch(() => undefined);
  }

  private async stand(): Promise<void> {
    const { election, activity, isWanted } = this.parts;
    if (!isWanted() || performance.now() < this.retryAt) return this.resign();
    const { won, inUse } = await election.stand(activity.isRecent());
    this.holdsJob = won;
    this.inUseAnywhere = inUse;
    if (!won || this.retryAt === Infinity) this.run?.abort();
    else if (!this.run) void this.runSource();
  }

  private async resign(): Promise<void> {
    this.run?.abort();
    if (!this.holdsJob) return;
    this.holdsJob = false;
    if (this.parts.lease.reachable) await this.parts.election.resign();
  }

  private async runSource(): Promise<void> {
    const { name, source, log } = this.parts;
    const startedAt = performance.now();
    const run = (this.run = new AbortController());
    try {
      await source.run(this.findingsOf(run.signal), run.signal);
    } catch (error) {
      if (run.signal.aborted) return;
      log.warn({ cause: rootCauseOf(error) }, `${name} failed, and will be tried again`);
      if (performance.now() > startedAt + RETRY_MS.longest) this.retryMs = RETRY_MS.first;
      this.retryAt = performance.now() + this.retryMs;
      this.retryMs = Math.min(this.retryMs * 2, RETRY_MS.longest);
    } finally {
      run.abort();
      this.run = undefined;
    }
  }

  private findingsOf(signal: AbortSignal): Findings {
    const { lease, activity, onClearing } = this.parts;
    const sendNow = (): void => void lease.renew().catch(() => undefined);
    let hasConfirmed = false;
    return {
      clear(users) {
        lease.queue({ clearing: users === 'everyone' ? EVERYONE : clearingOf(users) });
        onClearing();
        sendNow();
      },
      clearVisitors() {
        lease.queue({ clearsVisitors: true });
        sendNow();
      },
      confirm(at) {
        if (signal.aborted) return;
        // A run knows nothing of the changes before it.
        lease.queue({ completeUntil: at, clearing: hasConfirmed ? undefined : EVERYONE });
        hasConfirmed = true;
      },
      flush: () => lease.renew(),
      isInUse: () => this.inUseAnywhere || activity.isRecent(),
    };
  }
}
