import type { Bitmap } from '../acl/bitmap';
import type { Board } from '../board/board';
import { PdpError } from '../support/errors';
import { withTimeout } from '../support/timeout';
import type { AgeLimit } from './age-limit';
import { Batcher } from './batcher';
import type { Edition } from './edition';
import type { Lease } from './lease';
import type { Stamp } from './ledger';
import type { RulesKeeper } from './rules-keeper';
import type { Entry, SharedTier } from './shared-tier';
import type { CacheStats } from './stats';
import type { SecondLook } from './watch/second-look';

const MAX_USERS_LOADING = 50_000;
const BATCH_SIZE = 500;
const COLD_REDIS_MISSES = 64;
const ASK_COLD_REDIS_EVERY = 16;
const HEAD_START_MS = 20;
const MAX_READ_ATTEMPTS = 3;

export interface LoaderParts {
  readonly board: Board;
  readonly lease: Lease;
  readonly keeper: RulesKeeper;
  readonly ageLimit: AgeLimit;
  readonly shared: SharedTier | undefined;
  readonly secondLook: SecondLook | undefined;
  readonly stats: CacheStats;
}

/** Finds the bitmaps that memory lacks: in Redis, or else in MySQL. */
export class UserLoader {
  private readonly fromRedis: Batcher<Bitmap>;
  private readonly fromBoard: Batcher<Bitmap>;
  private loading = 0;
  private missesInARow = 0;
  private callsWhileCold = 0;

  constructor(private readonly parts: LoaderParts) {
    const stampNow = (): Stamp => parts.lease.marks.stamp();
    this.fromRedis = new Batcher((ids) => this.lookUp(ids), stampNow, { size: BATCH_SIZE, concurrency: 2 });
    this.fromBoard = new Batcher((ids) => this.rebuild(ids), stampNow, { size: BATCH_SIZE, concurrency: 3 });
  }

  /** `leased` is what `Lease.ensure` said during the call. Without a lease, only a new read of MySQL will do. */
  async load(ids: readonly number[], leased: boolean): Promise<Bitmap[]> {
    if (this.loading + ids.length > MAX_USERS_LOADING) {
      const message = `the queue to MySQL is full (${MAX_USERS_LOADING} uncached users); retry with backoff`;
      throw new PdpError('RESOURCE_EXHAUSTED', message);
    }
    const { lease, shared } = this.parts;
    const mayJoin = (stamp: Stamp, id: number): boolean => leased && lease.marks.isCurrent(stamp, id);

    this.loading += ids.length;
    try {
      const headStart = ids.length === 1 && this.asksBoardFirst() ? this.fromBoard.get(ids, mayJoin) : undefined;
      // If MySQL is slow or down, Redis may have the user after all.
      const prompt =
        headStart && (await withTimeout(headStart, HEAD_START_MS, () => new Error()).catch(() => undefined));
      if (prompt) return prompt as Bitmap[];

      const found = leased && shared ? await this.fromRedis.get(ids, mayJoin) : [];
      const missing = ids.filter((_, i) => !found[i]);
      const rebuilt = missing.length > 0 ? await (headStart ?? this.fromBoard.get(missing, mayJoin)) : [];
      let next = 0;
      return ids.map((_, i) => found[i] ?? (rebuilt[next++] as Bitmap));
    } finally {
      this.loading -= ids.length;
    }
  }

  /** While Redis has nobody, as after clearing everyone, only a few lone checks ask it, to notice when it fills. */
  private asksBoardFirst(): boolean {
    return this.missesInARow >= COLD_REDIS_MISSES && ++this.callsWhileCold % ASK_COLD_REDIS_EVERY !== 0;
  }

  private async lookUp(ids: number[]): Promise<Map<number, Bitmap>> {
    const { keeper, ageLimit, shared, secondLook, lease, stats } = this.parts;
    const oldestUsable = ageLimit.oldestUsable(performance.now());
    const edition = keeper.usable(oldestUsable);
    const covered = ids.filter((id) => keeper.covers(id));
    if (!shared || !edition || covered.length === 0 || !lease.reachable) return new Map();

    const stored = await shared.read(edition, covered, oldestUsable);
    const found = stored.filter((entry) => entry.confirmed || !secondLook?.isOverdue(entry.readAt));
    stats.redisHits += found.length;
    this.missesInARow = found.length > 0 ? 0 : this.missesInARow + 1;
    return this.admit(edition, found);
  }

  private async rebuild(ids: number[]): Promise<Map<number, Bitmap>> {
    const { lease, shared, stats } = this.parts;
    const leased = await lease.ensure();
    const { edition, users, stamp, readAt } = await this.readWithRules(ids, leased);
    stats.rebuilds += ids.length;

    const profiles = edition.profilesOf(users);
    if (!leased) return new Map(ids.map((id) => [id, edition.bitmapOf(profiles.get(id))]));
    const entries = ids.map((userId) => ({ userId, profile: profiles.get(userId), stamp, readAt, confirmed: false }));
    shared?.write(edition, entries);
    return this.admit(edition, entries);
  }

  /** Reads the users again if the rules changed meanwhile, so that the two describe one state of the board. */
  private async readWithRules(ids: number[], leased: boolean) {
    const { board, lease, keeper, ageLimit, stats } = this.parts;
    for (let attempt = 1; ; attempt++) {
      const editionBefore = keeper.edition;
      const stamp = lease.marks.stamp();
      const readAt = performance.now();
      stats.rebuildQueries++;
      const users = await board.readUsers(ids);

      const covered = leased && ids.every((id) => keeper.covers(id));
      const held = covered ? keeper.usable(ageLimit.oldestUsable(readAt)) : undefined;
      const edition = held ?? (await keeper.verify());
      if (edition === editionBefore || attempt === MAX_READ_ATTEMPTS) return { edition, users, stamp, readAt };
    }
  }

  /** An entry that was cleared while it was being read answers the calls that began before that, and no other. */
  private admit(edition: Edition, entries: readonly Entry[]): Map<number, Bitmap> {
    const { lease, secondLook } = this.parts;
    const bitmaps = new Map<number, Bitmap>();
    for (const { userId, profile, stamp, readAt, confirmed } of entries) {
      const bitmap = edition.bitmapOf(profile);
      bitmaps.set(userId, bitmap);
      if (!lease.marks.isCurrent(stamp, userId)) continue;
      if (confirmed || !secondLook || secondLook.add(userId, readAt)) edition.users.set(userId, bitmap, readAt);
    }
    return bitmaps;
  }
}
