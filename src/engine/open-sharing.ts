import { addressOf } from '../board/mysql/settings';
import { type Election, redisElection, soleElection } from '../changes/election';
import type { Ledger } from '../ledger/ledger';
import { LocalLedger } from '../ledger/local-ledger';
import { RedisLedger } from '../ledger/redis-ledger';
import { RedisConnection } from '../redis/connection';
import { Keys, defaultRedisPrefix } from '../redis/keys';
import type { Logger } from '../telemetry/logger';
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
