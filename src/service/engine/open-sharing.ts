import { addressOf } from '../../board/mysql/connection/settings';
import { type Election, redisElection, soleElection } from '../../cache/watcher/election';
import type { Ledger } from '../../cache/ledger/ledger';
import { LocalLedger } from '../../cache/ledger/local-ledger';
import { RedisLedger } from '../../cache/ledger/redis-ledger';
import { RedisConnection } from '../../cache/redis/connection';
import { Keys, defaultRedisPrefix } from '../../cache/redis/keys';
import type { Logger } from '../../support/telemetry/logger';
import type { LiveBoardSettings } from './settings';

/** What replicas have in common through Redis, or a lone process's stand-ins for it. */
export interface Sharing {
  readonly ledger: Ledger;
  readonly electionFor: (job: string) => Election;
  readonly link?: { readonly redis: RedisConnection; readonly keys: Keys };
}

export async function openSharing(live: LiveBoardSettings | undefined, log: Logger): Promise<Sharing> {
  if (!live?.redis) return { ledger: new LocalLedger(), electionFor: soleElection };

  const { mysql } = live;
  const prefix = live.redisPrefix ?? defaultRedisPrefix(addressOf(mysql), mysql.database, mysql.tablePrefix);
  const keys = new Keys(prefix);
  const redis = new RedisConnection(live.redis, keys.ledger);
  const ledger = new RedisLedger(redis, keys);
  await redis.open(() => ledger.sync({ serving: false }));
  log.info({ redisPrefix: prefix }, 'sharing the cache through Redis');
  return { ledger, electionFor: (job) => redisElection(redis, keys, job), link: { redis, keys } };
}
