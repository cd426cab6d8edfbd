import { SharedRun } from '../../../support/async/shared-run';
import type { ChangeSink } from '../change-sink';

const PAUSE_MS = 20;
const MAX_USERS = 50_000;

type Users = Set<number | 'everyone'>;

/**
 * Clears the users whom the log names. A change is logged before it is committed, and a user who is cleared in between
 * may be read again as they were. So users stay in the queue until they have been cleared after the commit.
 */
export class ClearQueue {
  private added: Users = new Set();
  private readonly waiting: Users = new Set();
  private readonly rounds = new SharedRun(() => this.round());

  constructor(
    private readonly sink: ChangeSink,
    /** Whether all that has been added so far is committed. */
    private readonly isCommitted: () => Promise<boolean>,
    private readonly pause: (milliseconds: number) => Promise<void>,
  ) {}

  /** Resolves once these users, and all before them, have left the queue. */
  async clear(users: readonly number[] | 'everyone'): Promise<void> {
    for (const user of users === 'everyone' ? [users] : users) this.added.add(user);
    let isDone = false;
    while (!isDone) isDone = await this.rounds.next();
  }

  private async round(): Promise<boolean> {
    const { added, waiting } = this;
    this.added = new Set();
    for (const user of added) waiting.add(user);
    if (waiting.size === 0) return true;

    const isCommitted = await this.isCommitted();
    // A busy MySQL may not be able to say so for long, though the commit has most likely happened.
    this.report(isCommitted ? waiting : added);
    if (isCommitted) waiting.clear();
    await this.pause(PAUSE_MS);
    return isCommitted;
  }

  private report(users: Users): void {
    if (users.has('everyone') || users.size > MAX_USERS) this.sink.clear('everyone');
    else if (users.size > 0) this.sink.clear([...users].filter((user) => user !== 'everyone'));
  }
}
