import type { BoardMonitor } from './board-monitor';
import type { DigestSource } from '../board/digests';
import type { RowSource } from '../board/row-source';
import type { Lease } from './ledger/lease';
import type { Activity } from '../support/async/activity';
import type { Logger } from '../support/telemetry/logger';
import { BitmapCache } from './bitmap-cache';
import type { Freshness } from './freshness';
import { ReadAhead } from './read-ahead';
import { Rebuilder } from './rebuilder';
import { RedisFetcher } from './redis-fetcher';
import type { RedisStore } from './redis-store';
import { RulesKeeper } from './rules-keeper';
import type { CacheStats } from '../support/telemetry/cache-stats';

interface Parts {
  readonly source: RowSource;
  readonly digests: DigestSource | undefined;
  readonly store: RedisStore | undefined;
  readonly lease: Lease;
  readonly monitor: BoardMonitor;
  readonly freshness: Freshness;
  readonly activity: Activity;
  readonly stats: CacheStats;
  readonly capacity: number;
  readonly log: Logger;
}

export function createCache(parts: Parts): { cache: BitmapCache; readAhead: ReadAhead | undefined } {
  const { digests, store, lease } = parts;
  const { marks } = lease;
  const keeper = new RulesKeeper({ ...parts, marks });
  const readAhead = digests && new ReadAhead({ ...parts, digests, keeper });
  const fetcher = store && new RedisFetcher({ ...parts, store, marks, keeper });
  const rebuilder = new Rebuilder({ ...parts, marks, keeper, readAhead });
  lease.on('cleared', (clearing) => keeper.edition?.users.clear(clearing));
  return { cache: new BitmapCache({ ...parts, keeper, fetcher, rebuilder }), readAhead };
}
