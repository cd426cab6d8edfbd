import { MysqlSignIns } from '../../board/mysql/sessions/mysql-sign-ins';
import { SessionTables } from '../../board/mysql/sessions/session-tables';
import { auditSourceFor } from '../../board/sources/audit-source-for';
import type { AgeLimits } from '../../cache/max-age';
import { type AtClose, openCache } from '../../cache/open-cache';
import { openBinlog } from '../../cache/watcher/binlog/open-binlog';
import type { CacheStats, Health } from '../../support/telemetry/cache-stats';
import { createHandlers } from '../create-handlers';
import { Directory } from '../directory';
import type { Handlers } from '../handlers';
import { SYSTEM_CLOCK } from '../../support/async/clock';
import { invalid } from '../../support/errors';
import type { Logger } from '../../support/telemetry/logger';
import { ENGINE_DEFAULTS } from './defaults';
import { followPrimary } from './follow-primary';
import { openBoard } from './open-board';
import { openRedis } from './open-redis';
import type { EngineSettings, LiveBoardSettings } from './settings';

export type { EngineSettings };

/** The use cases, wired to a board and its caches. */
export interface Engine {
  readonly handlers: Handlers;
  /** For callers who ask by name. */
  readonly directory: Directory;
  readonly stats: CacheStats;
  /** The board's setting. A file has none. */
  cookieDomain(): Promise<string | undefined>;
  health(): Health;
  close(): Promise<void>;
}

/** `auditLog` gets a line for each write and invalidation. */
export async function startEngine(settings: EngineSettings, log: Logger, auditLog = log): Promise<Engine> {
  const closers: Parameters<AtClose>[0][] = [];
  const close = async (): Promise<void> => {
    for (const closer of closers.splice(0).reverse()) await closer();
  };
  try {
    return { ...(await assemble(settings, { log, auditLog }, (closer) => closers.push(closer))), close };
  } catch (error) {
    await close();
    throw error;
  }
}

async function assemble(
  settings: EngineSettings,
  { log, auditLog }: { log: Logger; auditLog: Logger },
  atClose: AtClose,
): Promise<Omit<Engine, 'close'>> {
  const live = 'mysql' in settings ? settings : undefined;
  const { clock = SYSTEM_CLOCK } = settings;
  const limits = limitsOf(live);
  if (live?.binlog && !limits.watch)
    throw invalid('--binlog looks for changes, which --no-watch forbids; leave one out');
  const { board, origin, rows, views, digests, accountDigests, pool, sessionTables, writeAccess } =
    await openBoard(settings);
  atClose(() => board.close());
  const binlog = pool && live?.binlog ? await openBinlog(pool, { clock, maxLagMs: limits.maxLagMs, log }) : undefined;
  const link = live && (await openRedis(live, log));
  atClose(() => link?.redis.close());
  const [capacity, processes] = [live?.cacheSize ?? ENGINE_DEFAULTS.cacheSize, live?.mysql.processes ?? 1];
  const cache = await openCache(
    { ...limits, clock, source: rows, views, digests, binlog, link, capacity, processes, log },
    atClose,
  );

  const { bitmaps, lease, monitor, stats } = cache;
  if (pool) followPrimary(pool, lease, log);
  return {
    handlers: createHandlers({
      board,
      origin,
      cache,
      rememberMe: settings.rememberMe ?? true,
      accountDigests,
      auditSource: auditSourceFor(board),
      sessionTables,
      ignoresSecondFactor: live?.ignoreSecondFactor,
      writeAccess,
      log,
      auditLog,
    }),
    directory: new Directory(board, cache),
    stats,
    cookieDomain: async () => pool && (await new MysqlSignIns(new SessionTables(pool)).readSettings()).cookieDomain,
    health: () => ({
      boardReachable: monitor.readable,
      redisReachable: link && lease.reachable,
      answersCached: monitor.readable || bitmaps.hasUsableRules(),
      changeDelayMs: limits.watch ? Math.min(limits.maxLagMs, clock.now() - lease.logged.until) : 0,
    }),
  };
}

function limitsOf(live: LiveBoardSettings | undefined): AgeLimits {
  return {
    maxLagMs: live?.maxLagMs ?? ENGINE_DEFAULTS.maxLagMs,
    maxStaleMs: live?.maxStaleMs ?? ENGINE_DEFAULTS.maxStaleMs,
    ttlMs: live?.cacheTtlMs ?? ENGINE_DEFAULTS.cacheTtlMs,
    watch: live !== undefined && live.watch !== false,
  };
}
