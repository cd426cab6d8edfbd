import type { Bitmap } from '../acl/bitmap';
import type { Board } from '../board/board';
import { PdpError } from '../errors';
import type { AgeLimit } from './age-limit';
import { Batcher } from './batcher';
import type { Entry } from './entry';
import type { Lease } from './lease';
import type { Stamp } from './ledger';
import type { RulesKeeper } from './rules-keeper';
import type { SharedTier } from './shared-tier';
import type { CacheStats } from './stats';
import type { SecondLook } from './watch/second-look';

export const MAX_USERS_LOADING = 50_000;
const BATCH_SIZE = 500;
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

interface Flight {
  readonly stamp: Stamp;
  readonly bitmap: Promise<Bitmap>;
}

/** Finds the bitmaps that memory lacks: in Redis, or else in MySQL. */
export class UserLoader {
  private readonly flights = new Map<number, Flight>();
  private readonly fromRedis = new Batcher((ids) => this.lookUp(ids), { size: BATCH_SIZE, concurrency: 2 });
  private readonly fromBoard = new Batcher((ids) => this.rebuild(ids), { size: BATCH_SIZE, concurrency: 3 });

  constructor(private readonly parts: LoaderParts) {}

  /** Refuses a call as a whole, before any of its users is queued. */
  checkRoomFor(userCount: number): void {
    if (this.flights.size + userCount <= MAX_USERS_LOADING) return;
    throw new PdpError(
      'RESOURCE_EXHAUSTED',
      `the queue to MySQL is full (${MAX_USERS_LOADING} uncached users); retry with backoff`,
    );
  }

  /** `leased` is what `Lease.ensure` said during the call. Without a lease, only a new read of MySQL will do. */
  load(userId: number, leased: boolean): Promise<Bitmap> {
    const { marks } = this.parts.lease;
    const underWay = this.flights.get(userId);
    if (leased && underWay && marks.isCurrent(underWay.stamp, userId)) return underWay.bitmap;

    const flight = { stamp: marks.stamp(), bitmap: this.fetch(userId, leased) };
    const land = (): void => {
      if (this.flights.get(userId) === flight) this.flights.delete(userId);
    };
    this.flights.set(userId, flight);
    flight.bitmap.then(land, land);
    return flight.bitmap;
  }

  private async fetch(userId: number, leased: boolean): Promise<Bitmap> {
    const shared = leased && this.parts.shared ? await this.fromRedis.get(userId) : undefined;
    return shared ?? this.fromBoard.get(userId);
  }

  private async lookUp(ids: number[]): Promise<(id: number) => Bitmap | undefined> {
    const { keeper, ageLimit, shared, lease, stats } = this.parts;
    const oldestUsable = ageLimit.oldestUsable(performance.now());
    const edition = keeper.usable(oldestUsable);
    const covered = ids.filter((id) => keeper.covers(id));
    if (!shared || !edition || covered.length === 0 || !lease.reachable) return () => undefined;

    const found = await shared.read(edition, covered, oldestUsable);
    stats.redisHits += found.size;
    return (id) => {
      const entry = found.get(id);
      return entry && this.admit(entry, entry.confirmed);
    };
  }

  private async rebuild(ids: number[]): Promise<(id: number) => Bitmap> {
    const { lease, shared, stats } = this.parts;
    const leased = await lease.ensure();
    const { edition, users, stamp, readAt } = await this.readWithRules(ids, leased);
    stats.rebuilds += ids.length;

    const profiles = edition.profilesOf(users);
    const entryOf = (userId: number): Entry => ({ userId, edition, profile: profiles.get(userId), stamp, readAt });
    if (!leased) return (id) => edition.bitmapOf(profiles.get(id));
    // After the answers have gone out.
    if (shared) setImmediate(() => shared.write(edition, ids.map(entryOf), false));
    return (id) => this.admit(entryOf(id), false);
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
  private admit(entry: Entry, confirmed: boolean): Bitmap {
    const { lease, secondLook } = this.parts;
    const bitmap = entry.edition.bitmapOf(entry.profile);
    if (!lease.marks.isCurrent(entry.stamp, entry.userId)) return bitmap;
    if (confirmed || !secondLook || secondLook.add(entry)) entry.edition.users.set(entry.userId, bitmap, entry.readAt);
    return bitmap;
  }
}
