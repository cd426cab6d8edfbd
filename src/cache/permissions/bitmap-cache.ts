import type { RowSource } from '../../board/sources/row-source';
import type { Bitmap } from '../../rules/permissions/bitmap';
import type { Activity } from '../../support/async/activity';
import { SharedRun } from '../../support/async/shared-run';
import { PdpError } from '../../support/errors';
import type { CacheStats } from '../../support/telemetry/cache-stats';
import { traced } from '../../support/telemetry/tracing';
import { Batcher } from '../batcher';
import type { BoardMonitor } from '../board-monitor';
import { EVERYONE, clearingOf } from '../ledger/clearing';
import type { Lease } from '../ledger/lease';
import type { MaxAge } from '../max-age';
import { type Held, allOf } from '../span';
import type { RedisEntries } from './redis-entries';
import type { RulesCache, RulesVersion, UsersUnderRules } from './rules-cache';
import { SHARE_DELAY_MS, type UserCache } from './user-cache';

const MAX_USERS_LOADING = 50_000;
const USERS_PER_READ = 1000;
/** Each such read scans the rules. */
const USERS_PER_READ_WITH_RULES = 4000;

interface Parts {
  readonly source: RowSource;
  readonly rules: RulesCache;
  readonly users: UserCache;
  readonly redisEntries: RedisEntries | undefined;
  readonly lease: Lease;
  readonly maxAge: MaxAge;
  readonly monitor: BoardMonitor;
  readonly activity: Activity;
  readonly stats: CacheStats;
}

/** Users' bitmaps: from memory, or else from Redis, or else from the board. */
export class BitmapCache {
  private readonly fromRedis = new Batcher((ids: number[]) => this.readRedis(ids), USERS_PER_READ);
  private readonly byKey = new Batcher((ids: number[]) => this.readByKey(ids), USERS_PER_READ);
  private readonly withRules = new Batcher((ids: number[]) => this.rebuild(ids), USERS_PER_READ_WITH_RULES);
  private readonly rulesAlone = new SharedRun(() => this.readWithRules([]));
  private loading = 0;

  constructor(private readonly parts: Parts) {}

  /** Synchronous when memory can answer, which spares a warm check the cost of a promise. */
  get(userId: number): Bitmap | Promise<Bitmap> {
    const { users, maxAge, stats } = this.parts;
    const now = this.beginCall();
    const bitmap = users.recall(userId, maxAge.forPermissions(now), now);
    if (!bitmap) return this.getHeld([userId]).then(({ value }) => value[0] as Bitmap);
    stats.memoryHits++;
    return bitmap;
  }

  /** In the order of the ids, which may repeat. */
  getMany(userIds: readonly number[]): Bitmap[] | Promise<Bitmap[]> {
    const { users, maxAge, stats } = this.parts;
    const now = this.beginCall();
    const oldest = maxAge.forPermissions(now);
    const bitmaps = userIds.map((userId) => users.recall(userId, oldest, now));
    if (bitmaps.includes(undefined)) return this.getHeld(userIds).then(({ value }) => value);
    stats.memoryHits += userIds.length;
    return bitmaps as Bitmap[];
  }

  /** As `getMany`, for an answer that also uses other things. */
  async getHeld(userIds: readonly number[], notBefore = -Infinity): Promise<Held<Bitmap[]>> {
    const { users, maxAge, stats } = this.parts;
    const now = this.beginCall();
    const oldest = maxAge.forPermissions(now, notBefore);
    const found = userIds.map((userId) => users.recallHeld(userId, oldest, now));
    const missing = userIds.filter((_, i) => !found[i]);
    stats.memoryHits += userIds.length - missing.length;
    const loaded = missing.length > 0 ? await this.load([...new Set(missing)], now, notBefore) : undefined;
    return allOf(userIds.map((userId, i) => (found[i] ?? loaded?.get(userId)) as Held<Bitmap>));
  }

  /** The rules as the board has them at some moment after this call. */
  async currentRules(): Promise<RulesVersion> {
    return (await this.rulesAlone.next()).version;
  }

  /** Users' rows and the rules, as the board has them at one moment after this call. */
  readWithRules(userIds: readonly number[]): Promise<UsersUnderRules> {
    return this.parts.rules.readWith(userIds);
  }

  /** Without them, not even a cached user can be answered. */
  hasUsableRules(): boolean {
    return (this.parts.rules.latest?.until ?? -Infinity) >= this.parts.maxAge.forPermissions(performance.now());
  }

  async invalidate(users: readonly number[] | 'everyone', cause: 'rpc' | 'write'): Promise<void> {
    await this.parts.lease.invalidate({ clearing: users === 'everyone' ? EVERYONE : clearingOf(users) });
    this.parts.stats.invalidations[cause]++;
  }

  private beginCall(): number {
    const now = performance.now();
    this.parts.activity.note(now);
    return now;
  }

  private async load(ids: number[], calledAt: number, notBefore: number): Promise<Map<number, Held<Bitmap>>> {
    const { users, rules, redisEntries, lease, maxAge, monitor, stats } = this.parts;
    if (this.loading + ids.length > MAX_USERS_LOADING) {
      const message = `the queue to MySQL is full (${MAX_USERS_LOADING} uncached users); retry with backoff`;
      throw new PdpError('RESOURCE_EXHAUSTED', message);
    }
    const loaded = new Map<number, Held<Bitmap>>();
    let missing = ids;
    /** Returns how many more memory now has. */
    function recall(oldest: number): number {
      const before = missing.length;
      missing = missing.filter((userId) => {
        const held = users.recallHeld(userId, oldest, calledAt);
        if (held) loaded.set(userId, held);
        return !held;
      });
      return before - missing.length;
    }

    this.loading += ids.length;
    try {
      await lease.tryToHold();
      // As of the call's start: on an overloaded thread each new lease is over by the time it arrives.
      const oldest = maxAge.forPermissions(calledAt, notBefore);
      // A read under way is a cached value like any other: it is shared only if it is recent, and has not been cleared.
      const joinAfter = Math.max(oldest, lease.clearedAt);
      recall(oldest);
      if (missing.length > 0 && redisEntries && oldest < calledAt - SHARE_DELAY_MS) {
        await this.fromRedis.get(missing, joinAfter);
        stats.redisHits += recall(oldest);
      }
      const { latest } = rules;
      if (latest && latest.until >= oldest && missing.some((id) => lease.copy.isCurrent(latest.position, id))) {
        await this.byKey.get(missing, joinAfter);
        recall(oldest);
      }
      const rebuilt = await this.withRules.get(missing, joinAfter);
      missing.forEach((userId, i) => loaded.set(userId, rebuilt[i]?.get(userId) as Held<Bitmap>));
    } catch (error) {
      // The call that is the first to find MySQL down gets what later calls will.
      if (!monitor.isDown(performance.now())) await monitor.ping();
      recall(maxAge.forPermissions(performance.now(), notBefore));
      if (missing.length > 0) throw error;
    } finally {
      this.loading -= ids.length;
    }
    return loaded;
  }

  private async readRedis(ids: number[]): Promise<void> {
    const { redisEntries, users } = this.parts;
    for (const { entry, position } of (await redisEntries?.read(ids)) ?? []) users.keepFromRedis(entry, position);
  }

  /** Enough for users who do not exist, or whose rows are as they were. */
  private async readByKey(ids: number[]): Promise<void> {
    const { source, users, lease, stats } = this.parts;
    const [{ position }, until] = [lease.copy, performance.now()];
    const found = new Map((await this.counted(ids, () => source.readUsers(ids))).map((user) => [user.id, user]));
    const reading = { since: performance.now(), until, position };
    stats.rebuilds += ids.filter((id) => users.keepIfUnchanged(id, found.get(id), reading)).length;
  }

  private async rebuild(ids: number[]): Promise<Map<number, Held<Bitmap>>> {
    const { rules, users, stats } = this.parts;
    const { version, reading, ...read } = await this.counted(ids, () => rules.readWith(ids));
    const found = new Map(read.users.map((user) => [user.id, user]));
    stats.rebuilds += ids.length;
    return new Map(ids.map((id) => [id, users.keepWithRules(id, found.get(id), version, reading)]));
  }

  private counted<Result>(ids: number[], read: () => Promise<Result>): Promise<Result> {
    this.parts.stats.rebuildQueries++;
    return traced('rebuild', read, { 'pdp.users': ids.length });
  }
}
