import { setTimeout as sleep } from 'node:timers/promises';
import { SharedRun } from '../../../support/async/shared-run';
import type { Findings } from '../change-source';
import { Backlog } from './backlog';

const GAP_MS = 20;
const RETRY_MS = { first: 2, longest: 100 };
const CLEAR_ANYWAY_AFTER_MS = 40;

/**
 * Clears users once their change is committed. It is logged before that, and a user who was cleared at once could be
 * read again as they were, and kept.
 */
export class Settler {
  private readonly noted = new Backlog();
  private readonly runs = new SharedRun(() => this.settle());
  private lastRunAt = -Infinity;

  constructor(
    private readonly findings: Findings,
    /** Whether all that has been noted so far is committed. */
    private readonly isCommitted: () => Promise<boolean>,
    private readonly signal: AbortSignal,
  ) {}

  note(users: readonly number[] | 'everyone'): void {
    this.noted.add(users);
  }

  /** Resolves once all that has been noted so far has been cleared for the last time. */
  settled(): Promise<void> {
    return this.runs.next();
  }

  private async settle(): Promise<void> {
    if (this.noted.isEmpty) return;
    const sinceLastMs = performance.now() - this.lastRunAt;
    if (sinceLastMs < GAP_MS) await this.pause(GAP_MS - sinceLastMs);
    const startedAt = (this.lastRunAt = performance.now());

    const [uncleared, clearedTooSoon] = [new Backlog(), new Backlog()];
    for (let pauseMs = RETRY_MS.first; ; pauseMs = Math.min(pauseMs * 2, RETRY_MS.longest)) {
      this.noted.moveTo(uncleared);
      if (await this.isCommitted()) break;
      // A busy MySQL may not be able to say for long. By now it is likely, so clear now and again later.
      if (performance.now() > startedAt + CLEAR_ANYWAY_AFTER_MS) {
        uncleared.report(this.findings);
        uncleared.moveTo(clearedTooSoon);
      }
      await this.pause(pauseMs);
    }
    clearedTooSoon.moveTo(uncleared);
    uncleared.report(this.findings);
  }

  private pause(milliseconds: number): Promise<void> {
    return sleep(milliseconds, undefined, { signal: this.signal });
  }
}
