import { auditSourceFor } from '../../board/audit-source-for';
import { BoardMonitor } from '../../cache/board-monitor';
import { createCache } from '../../cache/create-cache';
import { type AgeLimits, Freshness } from '../../cache/freshness';
import { RedisStore } from '../../cache/redis-store';
import { CacheStats } from '../../support/telemetry/cache-stats';
import { openBinlog } from '../../cache/watcher/binlog/open-binlog';
import { ChangeFinder } from '../../cache/watcher/change-finder';
import { EVERYONE } from '../../cache/ledger/clearing';
import { Lease } from '../../cache/ledger/lease';
import { createHandlers } from '../create-handlers';
import { Directory } from '../directory';
import type { Handlers } from '../handlers';
import { Activity } from '../../support/async/activity';
import { invalid } from '../../support/errors';
import type { Logger } from '../../support/telemetry/logger';
import type { Health } from '../../server/telemetry/metrics';
import { ENGINE_DEFAULTS } from './defaults';
import { openBoard } from './open-board';
import { openSharing } from './open-sharing';
import type { EngineSettings, LiveBoardSettings } from './settings';

export type { EngineSettings };

/** The use cases, wired to a board and its caches. */
export interface Engine {
  readonly handlers: Handlers;
  /** For callers who ask by name. */
  readonly directory: Directory;
  readonly stats: CacheStats;
  health(): Health;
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
    return { ...(await assemble(settings, { log, auditLog }, (closer) => closers.push(closer))), close };
  } catch (error) {
    await close();
    throw error;
  }
}

async function assemble(
  settings: EngineSettings,
  { log, auditLog }: { log: Logger; auditLog: Logger },
  atClose: (closer: Closer) => void,
): Promise<Omit<Engine, 'close'>> {
  const live = 'mysql' in settings ? settings : undefined;
  const limits = limitsOf(live);
  if (live?.binlog && !limits.watch)
    throw invalid('--binlog looks for changes, which --no-watch forbids; leave one out');
  const { board, rows, visitorSource, digests, pool, sessionTables, writeAccess } = await openBoard(settings);
  atClose(() => board.close());
  const binlog = pool && live?.binlog ? await openBinlog(pool, { maxLagMs: limits.maxLagMs, log }) : undefined;
  const { ledger, electionFor, link } = await openSharing(live, log);
  atClose(() => link?.redis.close());

  const stats = new CacheStats();
  const activity = new Activity();
  const lease = new Lease(ledger, log);
  const monitor = new BoardMonitor({ source: rows, activity, processes: live?.mysql.processes ?? 1, log });
  const freshness = new Freshness(limits, lease, monitor);
  const shared = { lease, monitor, activity, stats, log };
  const { cache, readAhead } = createCache({
    ...shared,
    source: rows,
    digests: digests?.forCache,
    store: link && new RedisStore({ ...link, lease, boardIdentity: board.identity, ttlMs: limits.ttlMs, log }),
    freshness,
    capacity: live?.cacheSize ?? ENGINE_DEFAULTS.cacheSize,
  });
  const onClearing = () => stats.invalidations.watcher++;
  const finder =
    digests && limits.watch
      ? new ChangeFinder({
          ...shared,
          ...limits,
          digests: digests.forScans,
          binlog,
          electionFor,
          onClearing,
        })
      : undefined;

  await lease.start();
  atClose(() => lease.stop());
  // Redis may hold bitmaps from before changes that nobody was there to be told of.
  if (!limits.watch && !(await lease.hasPeers())) await lease.invalidate(EVERYONE);
  await cache.currentEdition();
  lease.serving = true;
  for (const background of limits.watch ? [monitor, readAhead, finder] : [monitor]) {
    background?.start();
    atClose(() => background?.stop());
  }

  const sources = { board, cache };
  const feed = { lease, monitor, finder };
  const visitors = {
    cache,
    source: visitorSource,
    oldestUsable: () => freshness.oldestUsableForVisitors(performance.now()),
    maxLagMs: limits.maxLagMs,
    rememberMe: settings.rememberMe ?? true,
  };
  return {
    handlers: createHandlers({
      sources,
      feed,
      visitors,
      auditSource: auditSourceFor(board),
      sessionTables,
      writeAccess,
      log,
      auditLog,
    }),
    directory: new Directory(board, cache, visitors.oldestUsable),
    stats,
    health: () => ({
      boardReachable: monitor.readable,
      ledgerReachable: lease.reachable,
      answersCached: monitor.readable || cache.hasUsableRules(),
      changeDelayMs: limits.watch ? Math.min(limits.maxLagMs, performance.now() - lease.completeUntil) : 0,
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
