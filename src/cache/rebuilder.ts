import type { Bitmap } from '../acl/bitmap';
import { profileOf } from '../acl/profile';
import type { UserRows } from '../acl/rows';
import { digestOf } from '../board/digests';
import type { RowSource } from '../board/row-source';
import type { Stamp } from '../ledger/ledger';
import type { Marks } from '../ledger/marks';
import { traced } from '../telemetry/tracing';
import { Batcher } from './batcher';
import { encodeProfile } from './bitmap-text';
import type { Edition } from './edition';
import type { Freshness } from './freshness';
import type { ReadAhead } from './read-ahead';
import type { RedisStore } from './redis-store';
import type { RulesKeeper, UsersUnderRules } from './rules-keeper';
import type { CacheStats } from '../telemetry/cache-stats';

interface Parts {
  readonly source: RowSource;
  readonly marks: Marks;
  readonly keeper: RulesKeeper;
  readonly freshness: Freshness;
  readonly store: RedisStore | undefined;
  readonly readAhead: ReadAhead | undefined;
  readonly stats: CacheStats;
}

/** How things stood when a batch began. */
interface Start {
  readonly at: number;
  readonly stamp: Stamp;
  /** The rules, if they need no confirming. */
  readonly edition: Edition | undefined;
  /** Of the oldest row that the batch may use. */
  readonly confirmedAt: number;
}

/** Makes bitmaps from the board's rows. */
export class Rebuilder {
  private readonly batches = new Batcher<Bitmap, Start>(
    (ids, start) => traced('rebuild', () => this.rebuild(ids, start), { 'pdp.users': ids.length }),
    () => this.describeStart(),
    { size: 1000, concurrency: 3 },
  );

  constructor(private readonly parts: Parts) {}

  /** A read under way is a cached value like any other: it is shared only if it is recent, and has not been cleared. */
  get(ids: readonly number[], oldestUsable: number): Promise<Bitmap[]> {
    const mayJoin = ({ confirmedAt, stamp }: Start, id: number): boolean =>
      confirmedAt >= oldestUsable && this.parts.marks.isCurrent(stamp, id);
    return this.batches.get(ids, mayJoin) as Promise<Bitmap[]>;
  }

  private describeStart(): Start {
    const { marks, keeper, freshness } = this.parts;
    const at = performance.now();
    const edition = keeper.usable(freshness.oldestUsable(at));
    return { at, stamp: marks.stamp(), edition, confirmedAt: edition ? keeper.confirmedAt : at };
  }

  private async rebuild(ids: number[], start: Start): Promise<Map<number, Bitmap>> {
    this.parts.stats.rebuilds += ids.length;
    const read = (await this.readIfUnchanged(ids, start)) ?? (await this.readWithRules(ids));
    return this.keep(ids, read, start);
  }

  /**
   * New rows must never be judged under old rules. So the rules go unconfirmed only for users whose rows turn out to
   * be what they were when they were last seen together with these rules.
   */
  private async readIfUnchanged(ids: number[], { edition, at }: Start): Promise<UsersUnderRules | undefined> {
    const { source, marks, keeper, freshness, stats } = this.parts;
    if (!edition) return undefined;
    const digestSeen = (id: number) => edition.users.digestSeen(id, at - freshness.limits.ttlMs);
    if (!ids.every((id) => digestSeen(id) !== undefined && marks.isCurrent(keeper.stamp, id))) return undefined;

    stats.rebuildQueries++;
    const users = await source.readUsers(ids);
    return users.every((user) => digestOf(user) === digestSeen(user.id)) ? { edition, users } : undefined;
  }

  private async readWithRules(ids: number[]): Promise<UsersUnderRules> {
    const { keeper, readAhead, stats } = this.parts;
    stats.rebuildQueries++;
    const read = await keeper.readWith(ids);
    if (read.users[0]) readAhead?.surveyAround(read.users[0].id, read.edition);
    return read;
  }

  /** A user who was cleared while being read answers the calls that began before that, and no other. */
  private keep(ids: number[], { edition, users }: UsersUnderRules, { stamp, at }: Start): Map<number, Bitmap> {
    const { marks, store } = this.parts;
    const rowsOf = new Map<number, UserRows>(users.map((user) => [user.id, user]));
    const bitmaps = new Map<number, Bitmap>();
    for (const userId of ids) {
      const user = rowsOf.get(userId);
      const entry = user && {
        userId,
        profile: encodeProfile(profileOf(edition.rules, user)),
        digest: digestOf(user),
        stamp,
        at,
      };
      bitmaps.set(userId, entry ? edition.users.bitmapOf(entry.profile) : edition.users.nobody);
      if (!marks.isCurrent(stamp, userId)) continue;
      if (entry) {
        edition.users.set(entry);
        store?.writeUser(edition.fingerprint, entry);
      } else {
        // Not in Redis, so that a flood of made-up ids cannot fill it.
        edition.users.setUnknown(userId, at);
      }
    }
    return bitmaps;
  }
}
