import type { FileOptions } from '../../board/dump/open-file';
import type { MysqlSettings } from '../../board/mysql/connection/settings';
import type { RedisSettings } from '../../cache/redis/settings';
import type { Clock } from '../../support/async/clock';

export interface LiveBoardSettings {
  readonly mysql: MysqlSettings;
  readonly mysqlTimeoutMs?: number;
  readonly redis?: RedisSettings;
  readonly redisPrefix?: string;
  readonly watch?: boolean;
  readonly binlog?: boolean;
  readonly allowSessions?: boolean;
  readonly ignoreSecondFactor?: boolean;
  readonly allowWrites?: boolean;
  readonly purgeCommand?: string;
  /** phpBB's own, where config.php was read. */
  readonly cacheDriver?: string;
  readonly maxLagMs?: number;
  readonly cacheTtlMs?: number;
  readonly maxStaleMs?: number;
  readonly cacheSize?: number;
}

/** A board file or an SQL dump. */
export interface FileSettings extends FileOptions {
  readonly boardFile: string;
}

export type EngineSettings = (LiveBoardSettings | FileSettings) & {
  readonly rememberMe?: boolean;
  readonly shareEmail?: boolean | undefined;
  readonly clock?: Clock;
};
