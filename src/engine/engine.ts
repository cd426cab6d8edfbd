import type { Board } from '../board/board';
import { readBoardFile } from '../board/file/read-board-file';
import { MysqlChangeSource } from '../board/mysql/change-source';
import { MysqlBoard } from '../board/mysql/mysql-board';
import { MysqlWriter } from '../board/mysql/mysql-writer';
import { type MysqlSettings, addressOf } from '../board/mysql/settings';
import { purgeCommand } from '../board/purge-command';
import { type CacheHealth, type CacheSettings, CacheSystem } from '../cache/cache-system';
import { LocalLedger } from '../cache/local-ledger';
import { RedisConnection } from '../redis/connection';
import { Keys, defaultRedisPrefix } from '../redis/keys';
import { RedisLedger } from '../cache/redis/redis-ledger';
import { RedisStore } from '../cache/redis/redis-store';
import type { RedisSettings } from '../redis/settings';
import type { CacheStats } from '../cache/stats';
import { ENGINE_DEFAULTS } from './defaults';
import { createHandlers } from '../service/create-handlers';
import type { Handlers } from '../service/handlers';
import type { Logger } from '../telemetry/logger';

export interface LiveBoardSettings {
  readonly mysql: MysqlSettings;
  readonly mysqlTimeoutMs?: number;
  readonly redis?: RedisSettings;
  readonly redisPrefix?: string;
  readonly watch?: boolean;
  readonly allowWrites?: boolean;
  readonly purgeCommand?: string;
  readonly cacheTtlMs?: number;
  readonly maxStaleMs?: number;
  readonly cacheSize?: number;
}

export type EngineSettings = LiveBoardSettings | { readonly boardFile: string };

/** The use cases, wired to a board and its caches. */
export interface Engine {
  readonly handlers: Handlers;
  readonly stats: CacheStats;
  health(): CacheHealth;
  close(): Promise<void>;
}

type Closer = () => void | Promise<void>;

/** `auditLog` gets a line for each write and invalidation. */
export async function startEngine(settings: EngineSettings, log: Logger, auditLog = log): Promise<Engine> {
  const closers: Closer[] = [];
  const close = async (): Promise<void> => {
    for (const closer of closers.splice(0).reverse()) await closer();
  };

  try {
    const live = 'mysql' in settings ? settings : undefined;
    const board = await openBoard(settings);
    closers.push(() => board.close());

    const ttlMs = live?.cacheTtlMs ?? ENGINE_DEFAULTS.cacheTtlMs;
    const system = new CacheSystem({
      board,
      changes: live && live.watch !== false ? new MysqlChangeSource(live.mysql) : undefined,
      ...(await openSharing(live, { boardIdentity: board.identity, ttlMs, log }, closers)),
      ttlMs,
      maxStaleMs: live?.maxStaleMs ?? ENGINE_DEFAULTS.maxStaleMs,
      capacity: live?.cacheSize ?? ENGINE_DEFAULTS.cacheSize,
      log,
    });
    closers.push(() => system.stop());
    await system.start();

    const writer = live?.allowWrites ? new MysqlWriter(live.mysql) : undefined;
    closers.push(() => writer?.close());
    const purge = live?.purgeCommand === undefined ? undefined : purgeCommand(live.purgeCommand);
    const handlers = createHandlers({ board, cache: system.cache }, writer && { board: writer, purge }, auditLog);
    return { handlers, stats: system.stats, health: () => system.health(), close };
  } catch (error) {
    await close();
    throw error;
  }
}

async function openBoard(settings: EngineSettings): Promise<Board> {
  if ('boardFile' in settings) return readBoardFile(settings.boardFile);
  return new MysqlBoard(settings.mysql, settings.mysqlTimeoutMs ?? ENGINE_DEFAULTS.mysqlTimeoutMs).open();
}

async function openSharing(
  live: LiveBoardSettings | undefined,
  storeSettings: { boardIdentity: string; ttlMs: number; log: Logger },
  closers: Closer[],
): Promise<Pick<CacheSettings, 'ledger' | 'store'>> {
  if (!live?.redis) return { ledger: new LocalLedger(), store: undefined };

  const { mysql } = live;
  const prefix = live.redisPrefix ?? defaultRedisPrefix(addressOf(mysql), mysql.database, mysql.tablePrefix);
  const keys = new Keys(prefix);
  const redis = new RedisConnection(live.redis);
  const ledger = new RedisLedger(redis, keys);
  await redis.open(() => ledger.sync({ replica: 'starting', serving: false, wantsToWatch: false }));
  closers.push(() => redis.close());
  storeSettings.log.info({ redisPrefix: prefix }, 'sharing the cache through Redis');
  return { ledger, store: new RedisStore({ redis, keys, ...storeSettings }) };
}
