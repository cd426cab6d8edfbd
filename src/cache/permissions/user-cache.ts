import { digestOf } from '../../board/sources/digests';
import type { Bitmap } from '../../rules/permissions/bitmap';
import type { UserRows } from '../../rules/permissions/rows';
import { lastUsed } from '../../support/collections/last-used';
import type { Position } from '../ledger/ledger';
import type { Parts } from '../parts';
import type { Held, Reading, Span } from '../span';
import type { Report } from '../watcher/report';
import { type RulesVersion, rulesIdOf } from './rules-cache';
import { type UserEntry, UserTable } from './user-table';
import { textOf } from './user-text';

const MAX_UNKNOWN_USERS = 50_000;
/** The watcher is told of a user's use once in this time. */
const USE_PERIOD_MS = 5000;
/** Writes to Redis wait this long for company, which also keeps them out of the way of the answers. */
export const SHARE_DELAY_MS = 50;

/**
 * What this replica knows of users, from its own reads, from Redis and from the watcher. A user's rows are only ever
 * judged under rules that one reading found together with them, so the two are one thing with one span.
 */
export class UserCache {
  private readonly table: UserTable;
  /** When each was found missing. Apart, so that a flood of made-up ids evicts no real user. */
  private readonly unknown = lastUsed<number, Span>(MAX_UNKNOWN_USERS);
  private readonly toShare = new Set<number>();
  private sharedAllAt: number;

  constructor(private readonly parts: Parts & { readonly onUse: (userId: number) => void }) {
    const { maxAge } = parts;
    this.table = new UserTable(parts.capacity, (until, next) => maxAge.carriesOn(maxAge.carriedOn(until), next));
    this.sharedAllAt = parts.clock.now();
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
    return latest && Math.min(latest.until, this.unknown.get(userId)?.until ?? -Infinity) >= oldest
      ? latest.nobody
      : undefined;
  }

  /** As `recall`, with the span. */
  recallHeld(userId: number, oldest: number, now: number): Held<Bitmap> | undefined {
    const { table, parts } = this;
    const value = this.recall(userId, oldest, now);
    if (!value) return undefined;
    const slot = table.slotOf(userId);
    const span = value.userExists ? { since: table.since[slot], until: table.until[slot] } : this.unknown.peek(userId);
    const { since, until } = span as Span;
    return { value, since, until: parts.snapshots.comparable(parts.maxAge.carriedOn(until)) };
  }

  /** For a reading that found the user, or their absence, together with these rules. */
  keep(userId: number, user: UserRows | undefined, version: RulesVersion, reading: Reading): Held<Bitmap> {
    const { table, parts } = this;
    const { since, until, position } = reading;
    const text = user && textOf(user);
    const value = text ? table.bitmapOf(text, version.rules) : version.nobody;
    const held = { value, since, until: parts.snapshots.comparable(until) };
    // A user who was cleared while being read answers the calls that began before that, and no other.
    if (!parts.lease.copy.isCurrent(position, userId)) return held;
    if (!user) {
      // Not in Redis, so that a flood of made-up ids cannot fill it.
      table.clear({ everyone: false, users: [userId], blocks: [] });
      this.unknown.set(userId, { since, until });
      return held;
    }
    this.unknown.delete(userId);
    table.set({ userId, digest: digestOf(user), text, rulesId: version.id, since, until });
    const slot = table.slotOf(userId);
    this.share(userId);
    this.noteUse(userId, slot, parts.clock.now());
    return table.until[slot] === until ? { ...held, since: table.since[slot] as number } : held;
  }

  keepFromRedis(entry: UserEntry, position: Position): void {
    const isCurrent = this.parts.lease.copy.isCurrent(position, entry.userId) && entry.until <= this.parts.clock.now();
    // An entry that was cleared still has the rows, if the watcher has since found the same digest.
    this.table.set(isCurrent ? entry : { ...entry, until: -Infinity });
    this.table.isShared[this.table.slotOf(entry.userId)] = 1;
  }

  keepReport({ fingerprint, userIds, digests, position, until }: Report): void {
    const { rules, lease, stats } = this.parts;
    const [rulesId, since] = [rulesIdOf(fingerprint), this.parts.clock.now()];
    rules.withId(rulesId)?.confirm({ since, until, position });
    const changed = userIds.filter((userId, i) => {
      const entry = { userId, digest: digests[i] ?? 0, rulesId, since, until };
      return lease.copy.isCurrent(position, userId) && this.table.set(entry);
    });
    if (changed.length > 0) stats.invalidations.watcher++;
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
    if (toShare.size === 0) void parts.clock.sleep(SHARE_DELAY_MS).then(write);
    toShare.add(userId);
    table.isShared[table.slotOf(userId)] = 1;
  }
}
