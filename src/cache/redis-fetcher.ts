import type { Marks } from './ledger/marks';
import { Batcher } from './batcher';
import type { RedisStore } from './redis-store';
import type { RulesKeeper } from './rules-keeper';
import type { CacheStats } from '../support/telemetry/cache-stats';

const MISSES_WHEN_COLD = 64;
const ASK_WHEN_COLD_EVERY = 16;

interface Parts {
  readonly store: RedisStore;
  readonly marks: Marks;
  readonly keeper: RulesKeeper;
  readonly stats: CacheStats;
}

/** Brings the bitmaps that other replicas made into memory, where they are judged like our own. */
export class RedisFetcher {
  private readonly batches = new Batcher<true, true>(
    (ids) => this.copyToMemory(ids),
    () => true,
    { size: 500, concurrency: 2 },
  );
  private missesInARow = 0;
  private callsWhileCold = 0;

  constructor(private readonly parts: Parts) {}

  /** While Redis has nobody recent, only a few lone checks spend a round trip on it, to notice when it has. */
  isWorthAsking(ids: readonly number[]): boolean {
    return ids.length > 1 || this.missesInARow < MISSES_WHEN_COLD || ++this.callsWhileCold % ASK_WHEN_COLD_EVERY === 0;
  }

  /** Says whether it found anyone usable. */
  async fetch(ids: readonly number[], oldestUsable: number): Promise<boolean> {
    const { keeper, stats } = this.parts;
    const copied = await this.batches.get(ids, () => true);
    const hits = ids.filter((id, i) => copied[i] && keeper.edition?.users.get(id, oldestUsable)).length;
    stats.redisHits += hits;
    this.missesInARow = hits > 0 ? 0 : this.missesInARow + 1;
    return hits > 0;
  }

  private async copyToMemory(ids: number[]): Promise<Map<number, true>> {
    const { store, marks, keeper } = this.parts;
    const { edition } = keeper;
    const stored = edition ? await store.readUsers(edition.fingerprint, ids) : [];
    // A late rebuild may overwrite an entry in Redis, but it cannot pass here.
    const current = stored.filter(({ stamp, userId, at }) => marks.isCurrent(stamp, userId) && at <= performance.now());
    for (const entry of current) edition?.users.set(entry);
    return new Map(current.map(({ userId }) => [userId, true]));
  }
}
