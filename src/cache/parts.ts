import type { DigestSource } from '../board/sources/digests';
import type { RowSource } from '../board/sources/row-source';
import type { Views } from '../board/sources/views';
import type { Activity } from '../support/async/activity';
import type { Clock } from '../support/async/clock';
import type { CacheStats } from '../support/telemetry/cache-stats';
import type { Logger } from '../support/telemetry/logger';
import type { BoardMonitor } from './board-monitor';
import type { Lease } from './ledger/lease';
import type { AgeLimits, MaxAge } from './max-age';
import type { RedisEntries } from './permissions/redis-entries';
import type { RulesCache } from './permissions/rules-cache';
import type { RedisLink } from './redis/keys';
import type { Snapshots } from './snapshots';
import type { ChangeSource } from './watcher/change-sink';

export interface CacheSettings extends AgeLimits {
  readonly clock: Clock;
  readonly source: RowSource;
  readonly views: Views;
  /** A board file has none. They are apart, so that a long scan does not hold up a report. */
  readonly digests: { readonly forReports: DigestSource; readonly forScans: DigestSource } | undefined;
  readonly binlog: ChangeSource | undefined;
  readonly link: RedisLink | undefined;
  readonly capacity: number;
  /** How many processes share one budget of idle queries. */
  readonly processes: number;
  readonly log: Logger;
}

/** What every piece of the cache is given. */
export interface BaseParts extends CacheSettings {
  readonly lease: Lease;
  readonly stats: CacheStats;
  readonly activity: Activity;
}

/** Also the pieces that are built from those alone. */
export interface Parts extends BaseParts {
  readonly monitor: BoardMonitor;
  readonly maxAge: MaxAge;
  readonly snapshots: Snapshots;
  readonly rules: RulesCache;
  readonly redisEntries: RedisEntries | undefined;
}
