import { Activity } from '../support/async/activity';
import { CacheStats } from '../support/telemetry/cache-stats';
import { BoardMonitor } from './board-monitor';
import { EVERYONE } from './ledger/clearing';
import { Lease } from './ledger/lease';
import { LocalLedger } from './ledger/local-ledger';
import { RedisLedger } from './ledger/redis-ledger';
import { MaxAge } from './max-age';
import type { CacheSettings, Parts } from './parts';
import { BitmapCache } from './permissions/bitmap-cache';
import { RedisEntries } from './permissions/redis-entries';
import { RulesCache, rulesIdOf } from './permissions/rules-cache';
import { UserCache } from './permissions/user-cache';
import { Snapshots } from './snapshots';
import { RedisElection, soleElection } from './watcher/election';
import type { Report } from './watcher/report';
import { Watcher } from './watcher/watcher';

export interface Cache extends Pick<Parts, 'clock' | 'snapshots' | 'lease' | 'maxAge' | 'monitor' | 'stats'> {
  readonly bitmaps: BitmapCache;
  /** Without one, only invalidations and writes are noticed. */
  readonly watcher: Watcher | undefined;
}

export type AtClose = (closer: () => void | Promise<void>) => void;

/** Resolves once the rules have been read. */
export async function openCache(settings: CacheSettings, atClose: AtClose): Promise<Cache> {
  const { clock, digests, binlog, link, watch, log } = settings;
  const lease = new Lease(link ? new RedisLedger(link) : new LocalLedger(clock), { clock, trustsLog: !!binlog, log });
  const common = { ...settings, lease, stats: new CacheStats(), activity: new Activity(clock) };
  const monitor = new BoardMonitor(common);
  const rules = new RulesCache(common);
  const parts = {
    ...common,
    monitor,
    maxAge: new MaxAge(settings, lease, monitor),
    snapshots: new Snapshots(common),
    rules,
    redisEntries: link && new RedisEntries({ ...common, ...link }),
  };
  const users: UserCache = new UserCache({ ...parts, onUse: (userId) => watcher?.noteUse(userId) });
  const bitmaps = new BitmapCache({ ...parts, users });
  const election = link
    ? new RedisElection(link, link.keys.watcher(binlog !== undefined), lease, clock)
    : soleElection();
  async function onReport(report: Report): Promise<void> {
    // New rules are fetched first, while the old ones still answer. A replica that nobody asks reads nothing.
    const areNew = !rules.withId(rulesIdOf(report.fingerprint));
    if (areNew && common.activity.isRecent()) await rules.load([]).catch(() => undefined);
    users.keepReport(report);
  }
  const watcher = digests && watch ? new Watcher({ ...parts, digests, election, onReport }) : undefined;

  await lease.start();
  atClose(() => lease.stop());
  // Redis may hold entries from before changes that nobody was there to be told of.
  if (!watch && !(await lease.hasPeers())) await lease.invalidate({ clearing: EVERYONE });
  await bitmaps.currentRules();
  lease.serving = true;
  monitor.start();
  atClose(() => monitor.stop());
  await watcher?.start();
  atClose(() => watcher?.stop());
  atClose(() => parts.snapshots.close());
  return { ...parts, bitmaps, watcher };
}
