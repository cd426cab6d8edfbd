import type { Bitmap } from '../rules/permissions/bitmap';
import type { BoardMonitor } from './board-monitor';
import { EVERYONE, clearingOf } from './ledger/clearing';
import type { Lease } from './ledger/lease';
import type { Activity } from '../support/async/activity';
import { PdpError } from '../support/errors';
import type { Edition } from './edition';
import type { Freshness } from './freshness';
import type { Rebuilder } from './rebuilder';
import type { RedisFetcher } from './redis-fetcher';
import type { RulesKeeper, UsersUnderRules } from './rules-keeper';
import type { CacheStats } from '../support/telemetry/cache-stats';

const MAX_USERS_LOADING = 50_000;

interface Parts {
  readonly lease: Lease;
  readonly freshness: Freshness;
  readonly monitor: BoardMonitor;
  readonly keeper: RulesKeeper;
  readonly fetcher: RedisFetcher | undefined;
  readonly rebuilder: Rebuilder;
  readonly activity: Activity;
  readonly stats: CacheStats;
}

/** Users' bitmaps: from memory, or else from Redis, or else from the board. */
export class BitmapCache {
  private loading = 0;

  constructor(private readonly parts: Parts) {}

  /** Synchronous when memory can answer, which spares a warm check the cost of a promise. */
  get(userId: number): Bitmap | Promise<Bitmap> {
    const calledAt = this.beginCall();
    const bitmap = this.recall(userId, this.parts.freshness.oldestUsable(calledAt));
    if (!bitmap) return this.fillIn([userId], [], calledAt).then(([loaded]) => loaded as Bitmap);
    this.parts.stats.memoryHits++;
    return bitmap;
  }

  /** In the order of the ids, which may repeat. */
  getMany(userIds: readonly number[]): Bitmap[] | Promise<Bitmap[]> {
    const calledAt = this.beginCall();
    const oldestUsable = this.parts.freshness.oldestUsable(calledAt);
    let hits = 0;
    const found = userIds.map((userId) => {
      const bitmap = this.recall(userId, oldestUsable);
      if (bitmap) hits++;
      return bitmap;
    });
    this.parts.stats.memoryHits += hits;
    return hits === userIds.length ? (found as Bitmap[]) : this.fillIn(userIds, found, calledAt);
  }

  /** The rules as the board has them now. */
  currentEdition(): Promise<Edition> {
    return this.parts.keeper.confirm();
  }

  /** Users' rows and the rules, as the board has them at one moment after this call. */
  readWithRules(userIds: readonly number[]): Promise<UsersUnderRules> {
    return this.parts.keeper.readWith(userIds);
  }

  /** Without them, not even a cached user can be answered. */
  hasUsableRules(): boolean {
    const { keeper, freshness } = this.parts;
    return keeper.usable(freshness.oldestUsable(performance.now())) !== undefined;
  }

  async invalidate(users: readonly number[] | 'everyone', cause: 'rpc' | 'write'): Promise<void> {
    await this.parts.lease.invalidate(users === 'everyone' ? EVERYONE : clearingOf(users));
    this.parts.stats.invalidations[cause]++;
  }

  private beginCall(): number {
    const now = performance.now();
    this.parts.activity.note(now);
    return now;
  }

  private recall(userId: number, oldestUsable: number): Bitmap | undefined {
    return this.parts.keeper.usable(oldestUsable)?.users.get(userId, oldestUsable);
  }

  private async fillIn(userIds: readonly number[], found: (Bitmap | undefined)[], calledAt: number): Promise<Bitmap[]> {
    const missing = [...new Set(userIds.filter((_, i) => !found[i]))];
    if (this.loading + missing.length > MAX_USERS_LOADING) {
      const message = `the queue to MySQL is full (${MAX_USERS_LOADING} uncached users); retry with backoff`;
      throw new PdpError('RESOURCE_EXHAUSTED', message);
    }
    const loaded = new Map<number, Bitmap>();
    this.loading += missing.length;
    try {
      await this.load(missing, loaded, calledAt);
    } catch (error) {
      await this.loadStale(missing, loaded, error);
    } finally {
      this.loading -= missing.length;
    }
    return userIds.map((userId, i) => (found[i] ?? loaded.get(userId)) as Bitmap);
  }

  private async load(ids: readonly number[], loaded: Map<number, Bitmap>, calledAt: number): Promise<void> {
    const { lease, freshness, fetcher, monitor, rebuilder } = this.parts;
    await lease.tryToHold();
    // As of the call's start: on an overloaded thread each new lease is over by the time it arrives.
    const oldestUsable = freshness.oldestUsable(calledAt);
    const asksRedis = monitor.isDown(performance.now()) || fetcher?.isWorthAsking(ids) === true;
    const uncached = await this.loadCached(ids, loaded, oldestUsable, asksRedis);
    if (uncached.length === 0) return;
    const rebuilt = await rebuilder.get(uncached, oldestUsable);
    uncached.forEach((userId, i) => loaded.set(userId, rebuilt[i] as Bitmap));
  }

  /** The call that is the first to find MySQL down gets what later calls will. */
  private async loadStale(ids: readonly number[], loaded: Map<number, Bitmap>, failure: unknown): Promise<void> {
    const { monitor, freshness } = this.parts;
    if (!monitor.isDown(performance.now())) await monitor.ping();
    if (!monitor.isDown(performance.now())) throw failure;
    const uncached = await this.loadCached(ids, loaded, freshness.oldestUsable(performance.now()), true);
    if (uncached.length > 0) throw failure;
  }

  /** Returns the users that neither memory nor Redis has. */
  private async loadCached(
    ids: readonly number[],
    loaded: Map<number, Bitmap>,
    oldestUsable: number,
    asksRedis: boolean,
  ): Promise<number[]> {
    const { fetcher, keeper } = this.parts;
    const stillMissing = (): number[] =>
      ids.filter((userId) => {
        const bitmap = loaded.get(userId) ?? this.recall(userId, oldestUsable);
        if (bitmap) loaded.set(userId, bitmap);
        return !bitmap;
      });

    const missing = stillMissing();
    if (missing.length === 0 || !asksRedis || oldestUsable === Infinity) return missing;
    if (!(await fetcher?.fetch(missing, oldestUsable))) return missing;
    if (!keeper.usable(oldestUsable)) await keeper.confirm();
    return stillMissing();
  }
}
