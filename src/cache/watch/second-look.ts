import type { Board } from '../../board/board';
import { chunksOf } from '../../support/chunks';
import { clearingOf } from '../clearing';
import type { Entry } from '../entry';
import type { Lease } from '../lease';
import type { RulesKeeper } from '../rules-keeper';
import type { SharedTier } from '../shared-tier';

const MAX_WAITING = 400_000;
const BATCH_SIZE = 500;

interface Parts {
  readonly board: Board;
  readonly lease: Lease;
  readonly keeper: RulesKeeper;
  readonly shared: SharedTier | undefined;
}

/** Entries added in one period, all of them read before it ended. */
interface Cohort {
  readonly entries: Entry[];
  readonly closedAt: number;
}

/**
 * The watcher compares scans, so it cannot see a change that is undone before the next one, as when phpBB deletes
 * rows and inserts them again. A rebuild in between would keep that passing state. So each rebuilt user is read
 * once more, after a scan that began later, and cleared if they differ.
 */
export class SecondLook {
  private open: Entry[] = [];
  private readonly cohorts: Cohort[] = [];
  private waiting = 0;

  constructor(private readonly parts: Parts) {}

  /** False if there is no room, in which case the entry must not be kept. */
  add(entry: Entry): boolean {
    if (this.waiting >= MAX_WAITING) return false;
    this.open.push(entry);
    this.waiting++;
    return true;
  }

  async run(watcherConfirmedAt: number): Promise<void> {
    if (this.open.length > 0) {
      const closedAt = performance.now();
      for (const entries of chunksOf(this.open, BATCH_SIZE)) this.cohorts.push({ entries, closedAt });
      this.open = [];
    }
    for (let next = this.cohorts[0]; next && next.closedAt < watcherConfirmedAt; next = this.cohorts[0]) {
      await this.check(next.entries);
      this.cohorts.shift();
      this.waiting -= next.entries.length;
    }
  }

  private async check(entries: readonly Entry[]): Promise<void> {
    const { board, lease, keeper, shared } = this.parts;
    const { edition } = keeper;
    const isLive = (entry: Entry) => entry.edition === edition && lease.marks.isCurrent(entry.stamp, entry.userId);
    const live = entries.filter(isLive);
    if (!edition || live.length === 0) return;

    const profiles = edition.profilesOf(await board.readUsersUnhurried(live.map((entry) => entry.userId)));
    const holds = (entry: Entry): boolean => entry.profile === profiles.get(entry.userId);
    const changed = live.filter((entry) => !holds(entry));
    if (changed.length > 0) await lease.publish(clearingOf(changed.map((entry) => entry.userId)));
    shared?.write(edition, live.filter(holds), true);
  }
}
