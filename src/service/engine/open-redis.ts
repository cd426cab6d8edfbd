import { addressOf } from '../../board/mysql/connection/settings';
import { RedisLedger } from '../../cache/ledger/redis-ledger';
import { RedisConnection } from '../../cache/redis/connection';
import { Keys, type RedisLink, defaultRedisPrefix } from '../../cache/redis/keys';
import type { Logger } from '../../support/telemetry/logger';
import type { LiveBoardSettings } from './settings';

export async function openRedis(live: LiveBoardSettings, log: Logger): Promise<RedisLink | undefined> {
  if (!live.redis) return undefined;
  const { mysql } = live;
  const prefix = live.redisPrefix ?? defaultRedisPrefix(addressOf(mysql), mysql.database, mysql.tablePrefix);
  const keys = new Keys(prefix);
  const redis = new RedisConnection(live.redis, keys.ledger);
  await redis.open(() => new RedisLedger({ redis, keys }).sync({ serving: false }));
  log.info({ redisPrefix: prefix }, 'sharing the cache through Redis');
  return { redis, keys, boardIdentity: `${mysql.database}/${mysql.tablePrefix}` };
}
