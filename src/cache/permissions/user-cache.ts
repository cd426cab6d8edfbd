import { digestOf } from '../../board/sources/digests';
import type { Bitmap } from '../../rules/permissions/bitmap';
import type { UserRows } from '../../rules/permissions/rows';
import type { CacheStats } from '../../support/telemetry/cache-stats';
import type { Lease } from '../ledger/lease';
import type { Position } from '../ledger/ledger';
import type { MaxAge } from '../max-age';
import { lastUsed } from '../row-cache';
import type { Held } from '../span';
import type { Report } from '../watcher/report';
import type { RedisEntries } from './redis-entries';
import { type Reading, type RulesCache, type RulesVersion, rulesIdOf } from './rules-cache';
import { type UserEntry, UserTable } from './user-table';
import { textOf } from './user-text';

const MAX_UNKNOWN_USERS = 50_000;
/** The watcher is told of a user's use once in this time. */
const USE_PERIOD_MS = 5000;
/** Writes to Redis wait this long for company, which also keeps them out of the way of the answers. */
export const SHARE_DELAY_MS = 50;

interface Parts {
  readonly rules: RulesCache;
  readonly redisEntries: RedisEntries | undefined;
  readonly lease: Lease;
  readonly maxAge: MaxAge;
  readonly capacity: number;
  readonly onUse: (userId: number) => void;
  readonly stats: CacheStats;
}

/**
 * What this replica knows of users, from its own reads, from Redis and from the watcher. A user's rows are only ever
 * judged under rules that one reading found together with them, so the two are one thing with one span.
 */
export class UserCache {
  private readonly table: UserTable;
  /** When each was found missing. Apart, so that a flood of made-up ids evicts no real user. */
  private readonly unknown = lastUsed<number, number>(MAX_UNKNOWN_USERS);
  private readonly toShare = new Set<number>();
  private sharedAllAt = performance.now();

  constructor(private readonly parts: Parts) {
    this.table = new UserTable(parts.capacity);
    parts.rules.on('dropped', () => this.table.dropBitmaps());
    parts.lease.on('cleared', (clearing) => {
      this.table.clear(clearing);
      if (clearing.everyone) this.table.markAllUnshared();
      if (clearing.everyone || clearing.blocks.length > 0) this.unknown.clear();
      for (const userId of clearing.users) this.unknown.delete(userId);
    });
  }

  /** The user's bitmap, if their rows and the rules were both confirmed no earlier than `oldest`. */
  recall(userId: number, oldest: number, now: number): Bitmap | undefined {
    const { table, parts } = this;
    const slot = table.slotOf(userId);
    if ((table.until[slot] as number) >= oldest) {
      const version = parts.rules.withId(table.rulesId[slot] as number);
      const bitmap = version && version.until >= oldest ? table.bitmapAt(slot, version.rules) : undefined;
      if (bitmap) this.noteUse(userId, slot, now);
      if (bitmap) return bitmap;
    }
    const { latest } = parts.rules;
    return latest && Math.min(latest.until, this.unknown.get(userId) ?? -Infinity) >= oldest
      ? latest.nobody
      : undefined;
  }

  /** As `recall`, with the span. */
  recallHeld(userId: number, oldest: number, now: number): Held<Bitmap> | undefined {
    const { table, parts } = this;
    const value = this.recall(userId, oldest, now);
    if (!value) return undefined;
    // What does not exist grants nothing, so it neither needs nor causes a second look.
    if (!value.userExists) return { value, since: -Infinity, until: Infinity };
    const slot = table.slotOf(userId);
    const version = parts.rules.withId(table.rulesId[slot] as number) as RulesVersion;
    const until = parts.maxAge.carriedOn(Math.min(table.until[slot] as number, version.until));
    return { value, since: Math.max(table.since[slot] as number, version.since), until };
  }

  /** For a reading that found the user, or their absence, together with these rules. */
  keepWithRules(userId: number, user: UserRows | undefined, version: RulesVersion, reading: Reading): Held<Bitmap> {
    this.keep(userId, user, version, reading);
    if (!user) return { value: version.nobody, since: -Infinity, until: Infinity };
    const slot = this.table.slotOf(userId);
    const since = this.table.digest[slot] === digestOf(user) ? (this.table.since[slot] as number) : reading.since;
    const value = this.table.bitmapOf(textOf(user), version.rules);
    return { value, since: Math.max(since, version.since), until: reading.until };
  }

  /** For a reading without the rules, which can only confirm rows that were seen with them before. */
  keepIfUnchanged(userId: number, user: UserRows | undefined, reading: Reading): boolean {
    const { table, parts } = this;
    const slot = table.slotOf(userId);
    const isSame = user !== undefined && table.digest[slot] === digestOf(user);
    const version = isSame ? parts.rules.withId(table.rulesId[slot] as number) : parts.rules.latest;
    // Clearing a user promises them edited roles too.
    if ((user && !isSame) || !version || !parts.lease.copy.isCurrent(version.position, userId)) return false;
    this.keep(userId, user, version, reading);
    return true;
  }

  keepFromRedis(entry: UserEntry, position: Position): void {
    const isCurrent = this.parts.lease.copy.isCurrent(position, entry.userId) && entry.until <= performance.now();
    // An entry that was cleared still has the rows, if the watcher has since found the same digest.
    this.table.set(isCurrent ? entry : { ...entry, until: -Infinity });
    this.table.isShared[this.table.slotOf(entry.userId)] = 1;
  }

  keepReport({ fingerprint, userIds, digests, position, until }: Report): void {
    const { rules, lease, stats } = this.parts;
    const [rulesId, since] = [rulesIdOf(fingerprint), performance.now()];
    rules.withId(rulesId)?.confirm({ since, until, position });
    const changed = userIds.filter((userId, i) => {
      const entry = { userId, digest: digests[i] ?? 0, rulesId, since, until };
      return lease.copy.isCurrent(position, userId) && this.table.set(entry);
    });
    if (changed.length > 0) stats.invalidations.watcher++;
  }

  /** A user who was cleared while being read answers the calls that began before that, and no other. */
  private keep(userId: number, user: UserRows | undefined, version: RulesVersion, reading: Reading): void {
    const { since, until, position } = reading;
    if (!this.parts.lease.copy.isCurrent(position, userId)) return;
    if (!user) {
      // Not in Redis, so that a flood of made-up ids cannot fill it.
      this.table.clear({ everyone: false, users: [userId], blocks: [] });
      this.unknown.set(userId, until);
      return;
    }
    this.unknown.delete(userId);
    this.table.set({ userId, digest: digestOf(user), text: textOf(user), rulesId: version.id, since, until });
    this.share(userId);
    this.noteUse(userId, this.table.slotOf(userId), since);
  }

  private noteUse(userId: number, slot: number, now: number): void {
    const { table, parts } = this;
    const period = (Math.floor(now / USE_PERIOD_MS) % 255) + 1;
    if (table.usedIn[slot] === period) return;
    table.usedIn[slot] = period;
    parts.onUse(userId);
    // A user in steady use is never read again, and their entry must not run out in Redis meanwhile.
    if (now > this.sharedAllAt + parts.maxAge.limits.ttlMs / 2) {
      this.sharedAllAt = now;
      table.markAllUnshared();
    }
    if (!table.isShared[slot]) this.share(userId);
  }

  private share(userId: number): void {
    const { table, toShare, parts } = this;
    if (!parts.redisEntries) return;
    const write = (): void => {
      parts.redisEntries?.write([...toShare].flatMap((id) => table.get(id) ?? []));
      toShare.clear();
    };
    if (toShare.size === 0) setTimeout(write, SHARE_DELAY_MS).unref();
    toShare.add(userId);
    table.isShared[table.slotOf(userId)] = 1;
  }
}
