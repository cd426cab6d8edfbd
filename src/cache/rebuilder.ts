import type { Bitmap } from '../rules/permissions/bitmap';
import { profileOf } from '../rules/permissions/profile';
import type { UserRows } from '../rules/permissions/rows';
import { digestOf } from '../board/digests';
import type { RowSource } from '../board/row-source';
import type { Stamp } from './ledger/ledger';
import type { Marks } from './ledger/marks';
import { traced } from '../support/telemetry/tracing';
import { Batcher } from './batcher';
import { encodeProfile } from './bitmap-text';
import type { Edition } from './edition';
import type { Freshness } from './freshness';
import type { ReadAhead } from './read-ahead';
import type { RedisStore } from './redis-store';
import type { RulesKeeper } from './rules-keeper';
import type { CacheStats } from '../support/telemetry/cache-stats';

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
  /** Of the oldest row that the batch may use. */
  readonly confirmedAt: number;
}

/** The rules, if they need no confirming. */
type StartUnderRules = Start & { readonly edition: Edition | undefined };

const USERS_PER_READ = 1000;

/**
 * Makes bitmaps from the board's rows. New rows must never be judged under old rules, so the rules go unconfirmed only
 * for users whose rows turn out to be what they were when they were last seen together with these rules.
 */
export class Rebuilder {
  private readonly lightReads = new Batcher<Bitmap, StartUnderRules>(
    (ids, start) => this.count(ids, () => this.readUnchanged(ids, start)),
    () => ({ ...this.now(), confirmedAt: this.parts.keeper.confirmedAt, edition: this.usableEdition() }),
    { size: USERS_PER_READ, concurrency: 3 },
  );
  /** Each scans the rules, so under load they must grow in size and not in number. One that hangs is overtaken. */
  private readonly readsWithRules = new Batcher<Bitmap, Start>(
    (ids, start) => this.count(ids, () => this.readWithRules(ids, start)),
    () => this.now(),
    { size: 4 * USERS_PER_READ, concurrency: 2, patienceMs: 400 },
  );

  constructor(private readonly parts: Parts) {}

  /** A read under way is a cached value like any other: it is shared only if it is recent, and has not been cleared. */
  async get(ids: readonly number[], oldestUsable: number): Promise<Bitmap[]> {
    const mayJoin = ({ confirmedAt, stamp }: Start, id: number): boolean =>
      confirmedAt >= oldestUsable && this.parts.marks.isCurrent(stamp, id);
    const edition = this.usableEdition();
    const areSeen = edition && ids.every((id) => this.digestSeen(edition, id) !== undefined);
    const unchanged = areSeen ? await this.lightReads.get(ids, mayJoin) : [];

    const others = ids.filter((_, i) => !unchanged[i]);
    const read = others.length > 0 ? await this.readsWithRules.get(others, mayJoin) : [];
    let next = 0;
    return ids.map((_, i) => (unchanged[i] ?? read[next++]) as Bitmap);
  }

  private now(): Start {
    const at = performance.now();
    return { at, stamp: this.parts.marks.stamp(), confirmedAt: at };
  }

  private usableEdition(): Edition | undefined {
    const { keeper, freshness } = this.parts;
    return keeper.usable(freshness.oldestUsable(performance.now()));
  }

  /** Undefined too for a user who was cleared since the rules were confirmed, as that promises fresh rules. */
  private digestSeen({ users }: Edition, userId: number): number | undefined {
    const { marks, keeper, freshness } = this.parts;
    const since = performance.now() - freshness.limits.ttlMs;
    return marks.isCurrent(keeper.stamp, userId) ? users.digestSeen(userId, since) : undefined;
  }

  private async count(ids: number[], read: () => Promise<Map<number, Bitmap>>): Promise<Map<number, Bitmap>> {
    this.parts.stats.rebuildQueries++;
    const bitmaps = await traced('rebuild', read, { 'pdp.users': ids.length });
    this.parts.stats.rebuilds += bitmaps.size;
    return bitmaps;
  }

  /** Leaves out the users whose rows have changed. */
  private async readUnchanged(ids: number[], start: StartUnderRules): Promise<Map<number, Bitmap>> {
    const { edition } = start;
    const bitmaps = new Map<number, Bitmap>();
    if (!edition) return bitmaps;
    const expected = new Map(ids.map((id) => [id, this.digestSeen(edition, id)]));
    const found = new Map((await this.parts.source.readUsers(ids)).map((user) => [user.id, user]));
    for (const [userId, digest] of expected) {
      const user = found.get(userId);
      if (!user) bitmaps.set(userId, this.keepUnknown(userId, edition, start));
      else if (digestOf(user) === digest) bitmaps.set(userId, this.keep(user, digest, edition, start));
    }
    return bitmaps;
  }

  private async readWithRules(ids: number[], start: Start): Promise<Map<number, Bitmap>> {
    const { edition, users } = await this.parts.keeper.readWith(ids);
    const bitmaps = new Map(users.map((user) => [user.id, this.keep(user, digestOf(user), edition, start)]));
    this.parts.readAhead?.surveyAround([...bitmaps.keys()], edition);
    for (const userId of ids) {
      if (!bitmaps.has(userId)) bitmaps.set(userId, this.keepUnknown(userId, edition, start));
    }
    return bitmaps;
  }

  /** A user who was cleared while being read answers the calls that began before that, and no other. */
  private keep(user: UserRows, digest: number, edition: Edition, { stamp, at }: Start): Bitmap {
    const { marks, store } = this.parts;
    const entry = { userId: user.id, profile: encodeProfile(profileOf(edition.rules, user)), digest, stamp, at };
    if (marks.isCurrent(stamp, user.id)) {
      edition.users.set(entry);
      store?.writeUser(edition.fingerprint, entry);
    }
    return edition.users.bitmapOf(entry.profile);
  }

  /** Not in Redis, so that a flood of made-up ids cannot fill it. */
  private keepUnknown(userId: number, { users }: Edition, { stamp, at }: Start): Bitmap {
    if (this.parts.marks.isCurrent(stamp, userId)) users.setUnknown(userId, at);
    return users.nobody;
  }
}
