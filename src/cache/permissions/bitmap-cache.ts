import type { Snapshot } from '../../board/sources/views';
import type { Bitmap } from '../../rules/permissions/bitmap';
import { SharedRun } from '../../support/async/shared-run';
import { PdpError } from '../../support/errors';
import { traced } from '../../support/telemetry/tracing';
import { Batcher } from '../batcher';
import { EVERYONE, clearingOf } from '../ledger/clearing';
import type { Parts } from '../parts';
import { LIFE_MS } from '../snapshots';
import { ALWAYS, type Held, type Reading, type Span, allOf, overlap } from '../span';
import type { RulesVersion, UsersUnderRules } from './rules-cache';
import { SHARE_DELAY_MS, type UserCache } from './user-cache';

const MAX_USERS_LOADING = 50_000;
const USERS_PER_READ = 1000;
/** Each such read scans the rules. */
const USERS_PER_READ_WITH_RULES = 4000;

type Bitmaps = Map<number, Held<Bitmap>>;

/** Users' bitmaps: from memory, or else from Redis, or else from the shared snapshot, or else with a scan of the rules. */
export class BitmapCache {
  private readonly fromRedis: Batcher<number, void>;
  private readonly byKey: Batcher<number, Bitmaps>;
  private readonly withRules: Batcher<number, Bitmaps>;
  private readonly rulesAlone = new SharedRun(() => this.readWithRules([]));
  private loading = 0;
  private lastLoadAt = -Infinity;

  constructor(private readonly parts: Parts & { readonly users: UserCache }) {
    const { clock, snapshots } = parts;
    const small = { clock, maxSize: USERS_PER_READ };
    this.fromRedis = new Batcher((ids) => this.readRedis(ids), small);
    this.byKey = new Batcher((ids, at) => this.readByKey(ids, at), { ...small, momentFor: snapshots.momentFor });
    this.withRules = new Batcher((ids) => this.rebuild(ids), { clock, maxSize: USERS_PER_READ_WITH_RULES });
  }

  /** Synchronous when memory can answer, which spares a warm check the cost of a promise. */
  get(userId: number): Bitmap | Promise<Bitmap> {
    const { users, maxAge, stats } = this.parts;
    const now = this.parts.activity.note();
    const bitmap = users.recall(userId, maxAge.forPermissions(now), now);
    if (!bitmap) return this.getHeld([userId]).then(({ value }) => value[0] as Bitmap);
    stats.memoryHits++;
    return bitmap;
  }

  /** In the order of the ids, which may repeat. */
  getMany(userIds: readonly number[]): Bitmap[] | Promise<Bitmap[]> {
    const { users, maxAge, stats } = this.parts;
    const now = this.parts.activity.note();
    const oldest = maxAge.forPermissions(now);
    const bitmaps = userIds.map((userId) => users.recall(userId, oldest, now));
    if (bitmaps.includes(undefined)) return this.getHeld(userIds).then(({ value }) => value);
    stats.memoryHits += userIds.length;
    return bitmaps as Bitmap[];
  }

  /** As `getMany`, for an answer that also uses other things. */
  async getHeld(userIds: readonly number[], wanted: Span = ALWAYS): Promise<Held<Bitmap[]>> {
    const { maxAge, stats } = this.parts;
    const now = this.parts.activity.note();
    const found: Bitmaps = new Map();
    const missing = this.recallInto(found, userIds, wanted, maxAge.forPermissions(now, wanted.since), now);
    stats.memoryHits += userIds.length - missing.length;
    if (missing.length > 0) await this.loadInto(found, [...new Set(missing)], wanted, now);
    return allOf(userIds.map((userId) => found.get(userId) as Held<Bitmap>));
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
    return (this.parts.rules.latest?.until ?? -Infinity) >= this.parts.maxAge.forPermissions(this.parts.clock.now());
  }

  async invalidate(users: readonly number[] | 'everyone', cause: 'rpc' | 'write'): Promise<void> {
    await this.parts.lease.invalidate({ clearing: users === 'everyone' ? EVERYONE : clearingOf(users) });
    this.parts.stats.invalidations[cause]++;
  }

  /** Returns the users whom memory lacks. */
  private recallInto(found: Bitmaps, userIds: readonly number[], wanted: Span, oldest: number, now: number): number[] {
    return userIds.filter((userId) => {
      const held = this.parts.users.recallHeld(userId, oldest, now);
      if (held && overlap(held, wanted)) found.set(userId, held);
      return !found.has(userId);
    });
  }

  private async loadInto(found: Bitmaps, ids: number[], wanted: Span, calledAt: number): Promise<void> {
    const { redisEntries, snapshots, lease, maxAge, monitor, clock, stats } = this.parts;
    if (this.loading + ids.length > MAX_USERS_LOADING) {
      const message = `the queue to MySQL is full (${MAX_USERS_LOADING} uncached users); retry with backoff`;
      throw new PdpError('RESOURCE_EXHAUSTED', message);
    }
    let missing = ids;
    const recall = (oldest: number) => (missing = this.recallInto(found, missing, wanted, oldest, calledAt));
    async function read(batcher: Batcher<number, Bitmaps>, notBefore: number): Promise<void> {
      const batches = await batcher.get(missing, notBefore);
      missing = missing.filter((userId, i) => {
        const held = batches[i]?.get(userId);
        if (held) found.set(userId, held);
        return !held;
      });
    }

    this.loading += ids.length;
    try {
      await lease.tryToHold();
      // As of the call's start: on an overloaded thread each new lease is over by the time it arrives.
      const oldest = maxAge.forPermissions(calledAt, wanted.since);
      // A read under way is a cached value like any other: it is shared only if it is recent, and has not been cleared.
      const joinAfter = Math.max(oldest, wanted.since, lease.clearedAt);
      recall(oldest);
      // What comes from Redis has a span that begins now, so it is of no use for an earlier moment.
      if (missing.length > 0 && redisEntries && oldest < calledAt - SHARE_DELAY_MS && wanted.until >= calledAt) {
        const asked = missing.length;
        await this.fromRedis.get(missing, joinAfter);
        stats.redisHits += asked - recall(oldest).length;
      }
      // A snapshot pays off only if other calls follow. Many users cost more to read twice than the rules to scan once.
      const isBusy = calledAt < this.lastLoadAt + LIFE_MS;
      this.lastLoadAt = calledAt;
      const isWorthSharing = (isBusy && missing.length <= USERS_PER_READ) || wanted.since > -Infinity;
      const areCleared = missing.some((userId) => snapshots.isClearedSince(userId));
      if (isWorthSharing) await read(this.byKey, areCleared ? joinAfter : Math.max(oldest, wanted.since));
      await read(this.withRules, joinAfter);
    } catch (error) {
      // The call that is the first to find MySQL down gets what later calls will.
      if (!monitor.isDown(clock.now())) await monitor.ping();
      if (recall(maxAge.forPermissions(clock.now(), wanted.since)).length > 0) throw error;
    } finally {
      this.loading -= ids.length;
    }
  }

  private async readRedis(ids: number[]): Promise<void> {
    const { redisEntries, users } = this.parts;
    for (const { entry, position } of (await redisEntries?.read(ids)) ?? []) users.keepFromRedis(entry, position);
  }

  /** Has nobody unless there is a snapshot, whose rules we hold. */
  private async readByKey(ids: number[], moment: number): Promise<Bitmaps> {
    const { snapshots, rules } = this.parts;
    const shared = await snapshots.since(moment);
    const confirm = (snapshot?: Snapshot) => snapshot?.fingerprintRules().catch(() => undefined);
    if (!(await confirm(shared?.snapshot))) return new Map();
    const reading = await this.counted(ids, () => snapshots.readLatest((view) => view.readUsers(ids), moment));
    const version = rules.withFingerprint((await confirm(reading.snapshot)) ?? '');
    version?.confirm(reading);
    return version ? this.keep(ids, { version, users: reading.value }, reading) : new Map();
  }

  private async rebuild(ids: number[]): Promise<Bitmaps> {
    const read = await this.counted(ids, () => this.parts.rules.readWith(ids));
    return this.keep(ids, read, read.reading);
  }

  private keep(ids: number[], { version, users }: UsersUnderRules, reading: Reading): Bitmaps {
    const found = new Map(users.map((user) => [user.id, user]));
    this.parts.stats.rebuilds += ids.length;
    return new Map(ids.map((id) => [id, this.parts.users.keep(id, found.get(id), version, reading)]));
  }

  private counted<Result>(ids: number[], read: () => Promise<Result>): Promise<Result> {
    this.parts.stats.rebuildQueries++;
    return traced('rebuild', read, { 'pdp.users': ids.length });
  }
}
