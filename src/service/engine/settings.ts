import type { MysqlSettings } from '../../board/mysql/connection/settings';
import type { RedisSettings } from '../../cache/redis/settings';

export interface LiveBoardSettings {
  readonly mysql: MysqlSettings;
  readonly mysqlTimeoutMs?: number;
  readonly redis?: RedisSettings;
  readonly redisPrefix?: string;
  readonly watch?: boolean;
  readonly binlog?: boolean;
  readonly allowWrites?: boolean;
  readonly purgeCommand?: string;
  readonly maxLagMs?: number;
  readonly cacheTtlMs?: number;
  readonly maxStaleMs?: number;
  readonly cacheSize?: number;
}

export type EngineSettings = (LiveBoardSettings | { readonly boardFile: string }) & { readonly rememberMe?: boolean };
