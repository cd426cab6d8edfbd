import type { Bitmap } from '../acl/bitmap';
import type { AgeLimit } from './age-limit';
import { EVERYONE, clearingOf } from './clearing';
import type { Edition } from './edition';
import type { Lease } from './lease';
import type { RulesKeeper } from './rules-keeper';
import type { CacheStats } from './stats';
import type { UserLoader } from './user-loader';

interface Parts {
  readonly lease: Lease;
  readonly ageLimit: AgeLimit;
  readonly keeper: RulesKeeper;
  readonly loader: UserLoader;
  readonly stats: CacheStats;
}

/** Users' bitmaps, never older than the last invalidation that returned. */
export class BitmapCache {
  constructor(private readonly parts: Parts) {}

  /** Synchronous when memory can answer, which spares a warm check the cost of a promise. */
  get(userId: number): Bitmap | Promise<Bitmap> {
    const now = performance.now();
    const bitmap = this.parts.lease.isHeld(now) ? this.reader(now)(userId) : undefined;
    return bitmap ?? this.loadMany([userId]).then(([loaded]) => loaded as Bitmap);
  }

  /** In the order of the ids, which may repeat. */
  getMany(userIds: readonly number[]): Bitmap[] | Promise<Bitmap[]> {
    const now = performance.now();
    if (!this.parts.lease.isHeld(now)) return this.loadMany(userIds);
    const found = userIds.map(this.reader(now));
    return found.every((bitmap) => bitmap !== undefined) ? found : this.fillIn(userIds, found, true);
  }

  /** The rules as the board has them now. */
  currentEdition(): Promise<Edition> {
    return this.parts.keeper.verify();
  }

  /** The rules that checks are using. */
  async cachedEdition(): Promise<Edition> {
    const { keeper, ageLimit } = this.parts;
    return keeper.usable(ageLimit.oldestUsable(performance.now())) ?? keeper.verify();
  }

  async invalidate(users: readonly number[] | 'everyone', cause: 'rpc' | 'write'): Promise<void> {
    await this.parts.lease.invalidate(users === 'everyone' ? EVERYONE : clearingOf(users));
    this.parts.stats.invalidations[cause]++;
  }

  /** For use under a lease. */
  private reader(now: number): (userId: number) => Bitmap | undefined {
    const { ageLimit, keeper, stats } = this.parts;
    const oldestUsable = ageLimit.oldestUsable(now);
    const users = keeper.usable(oldestUsable)?.users;
    return (userId) => {
      const bitmap = users?.get(userId, oldestUsable);
      if (bitmap !== undefined) stats.memoryHits++;
      return bitmap;
    };
  }

  private async loadMany(userIds: readonly number[]): Promise<Bitmap[]> {
    const leased = await this.parts.lease.ensure();
    return this.fillIn(userIds, leased ? userIds.map(this.reader(performance.now())) : [], leased);
  }

  private async fillIn(userIds: readonly number[], found: (Bitmap | undefined)[], leased: boolean): Promise<Bitmap[]> {
    const missing = [...new Set(userIds.filter((_, i) => !found[i]))];
    const bitmaps = await this.parts.loader.load(missing, leased);
    const loaded = new Map(missing.map((userId, i) => [userId, bitmaps[i]]));
    return userIds.map((userId, i) => (found[i] ?? loaded.get(userId)) as Bitmap);
  }
}
