import type { Board } from '../../board/board';
import { clearingOf } from '../clearing';
import type { Lease } from '../lease';
import type { RulesKeeper } from '../rules-keeper';
import type { Entry, SharedTier } from '../shared-tier';

const COHORT_SIZE = 1000;
const MAX_COHORTS = 4000;
const GRACE_MS = 1000;

interface Parts {
  readonly board: Board;
  readonly lease: Lease;
  readonly keeper: RulesKeeper;
  readonly shared: SharedTier | undefined;
}

/** Users who were all read before `closedAt`. A user's `readAt` tells this read from a later one. */
interface Cohort {
  readonly ids: number[];
  readonly readAts: number[];
  readonly closedAt: number;
}

/**
 * The watcher compares scans, so it cannot see a change that is undone before the next one, as when phpBB deletes
 * rows and inserts them again. A rebuild in between would keep that passing state. So each rebuilt user is read
 * once more, after a scan that began later, and cleared if they differ.
 */
export class SecondLook {
  private readonly cohorts: Cohort[] = [];
  private watcherConfirmedAt = -Infinity;
  private open: Omit<Cohort, 'closedAt'> | undefined;

  constructor(private readonly parts: Parts) {}

  /** False if there is no room, in which case the user must not be kept. */
  add(userId: number, readAt: number): boolean {
    if (this.open?.ids.length === COHORT_SIZE) this.closeCohort();
    if (this.cohorts.length >= MAX_COHORTS) return false;
    this.open ??= { ids: [], readAts: [] };
    this.open.ids.push(userId);
    this.open.readAts.push(readAt);
    return true;
  }

  /** Whether a read should have had its second look by now. Its replica may have died, or dropped the user. */
  isOverdue(readAt: number): boolean {
    return readAt + GRACE_MS < this.watcherConfirmedAt;
  }

  async run(watcherConfirmedAt: number): Promise<void> {
    this.watcherConfirmedAt = watcherConfirmedAt;
    this.closeCohort();
    for (let next = this.cohorts[0]; next && next.closedAt < watcherConfirmedAt; next = this.cohorts[0]) {
      await this.check(next);
      this.cohorts.shift();
    }
  }

  private closeCohort(): void {
    if (this.open) this.cohorts.push({ ...this.open, closedAt: performance.now() });
    this.open = undefined;
  }

  private async check({ ids, readAts }: Cohort): Promise<void> {
    const { board, lease, keeper, shared } = this.parts;
    const { edition } = keeper;
    const held = ids.flatMap((userId, i) => {
      const bitmap = edition?.users.readExactlyAt(userId, readAts[i] ?? 0);
      return bitmap ? { userId, bitmap } : [];
    });
    if (!edition || held.length === 0) return;

    const [stamp, readAt] = [lease.marks.stamp(), performance.now()];
    const profiles = edition.profilesOf(await board.readUsersUnhurried(held.map(({ userId }) => userId)));
    const changed: number[] = [];
    const confirmed: Entry[] = [];
    for (const { userId, bitmap } of held) {
      const profile = profiles.get(userId);
      if (edition.bitmapOf(profile) === bitmap) confirmed.push({ userId, profile, stamp, readAt, confirmed: true });
      else changed.push(userId);
    }
    if (changed.length > 0) await lease.publish(clearingOf(changed));
    shared?.write(edition, confirmed);
  }
}
