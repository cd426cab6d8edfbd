import type { Command } from 'commander';
import { ENGINE_DEFAULTS, MIN_LAG_MS } from '../../service/engine/defaults';
import type { EngineSettings } from '../../service/engine/settings';
import { parseRedisUrl } from '../../cache/redis/settings';
import { invalid } from '../../support/errors';
import { readTlsFiles } from '../../support/tls-files';
import { readingProgress } from '../output/reading-progress';
import { type DatabaseFlags, addDatabaseFlags, cacheDriverFrom, mysqlSettingsFrom } from './database-flags';
import { duration, setting, wholeNumber } from './flags';

const DATABASE_ONLY = [
  ...['mysqlUrl', 'phpbbConfig', 'mysqlTls', 'mysqlCa', 'mysqlCert', 'mysqlKey'],
  ...['redisUrl', 'redisPrefix', 'redisCa', 'redisCert', 'redisKey', 'binlog', 'allowWrites', 'purgeCommand'],
  'allowSessions',
];

export interface EngineFlags extends DatabaseFlags {
  board?: string;
  redisUrl?: string;
  redisPrefix?: string;
  redisCa?: string;
  redisCert?: string;
  redisKey?: string;
  watch: boolean;
  binlog?: true;
  rememberMe: boolean;
  maxLag: number;
  cacheTtl: number;
  maxStale: number;
  cacheSize: number;
  shareEmail?: true;
  allowSessions?: true;
  ignoreSecondFactor?: true;
  allowWrites?: true;
  purgeCommand?: string;
}

export function addEngineFlags(command: Command): Command {
  const { maxLagMs, cacheTtlMs, maxStaleMs, cacheSize } = ENGINE_DEFAULTS;
  return addDatabaseFlags(command)
    .addOption(
      setting('--board <file>', 'serve a board file or an SQL dump from memory instead').conflicts(DATABASE_ONLY),
    )

    .optionsGroup('Cache:')
    .addOption(
      setting('--redis-url <url>', 'redis://, redis+unix://, redis+sentinel:// or redis+cluster://; rediss for TLS'),
    )
    .addOption(
      setting('--redis-prefix <prefix>', "the same on all of a board's replicas; otherwise derived from the database"),
    )
    .addOption(setting('--redis-ca <file>', 'the authority to trust for rediss'))
    .addOption(setting('--redis-cert <file>', 'a client certificate for Redis'))
    .addOption(setting('--redis-key <file>', 'its private key'))
    .addOption(
      duration('--max-lag <time>', 'the longest that a change in the database may take to show', maxLagMs, MIN_LAG_MS),
    )
    .addOption(setting('--binlog', "see changes at once, in MySQL's binary log"))
    .addOption(setting('--no-watch', 'do not look for changes in the database; call invalidate instead'))
    .addOption(duration('--cache-ttl <time>', 'read a user again after this, changed or not', cacheTtlMs, 1000))
    .addOption(
      duration('--max-stale <time>', 'answer cached users for this long while MySQL is down', maxStaleMs, 1000),
    )
    .addOption(
      setting('--cache-size <ids>', 'user ids to hold in memory').argParser(wholeNumber(1, 1e9)).default(cacheSize),
    )

    .optionsGroup('Visitors:')
    .addOption(setting('--no-remember-me', 'do not let a "remember me" key sign a visitor in'))
    .addOption(setting('--share-email', "give members' e-mail addresses in Identify, GetMembers and forward auth"))
    .addOption(setting('--allow-sessions', 'test passwords, and open, renew and end sessions'))
    .addOption(
      setting('--ignore-second-factor', 'sign in by password alone although the board asks for a second factor'),
    )

    .optionsGroup('Writes:')
    .addOption(setting('--allow-writes', 'let admin calls change the permission tables'))
    .addOption(setting('--purge-command <command>', "a shell command that runs phpBB's cache:purge after a write"));
}

export async function engineSettingsFrom(
  flags: EngineFlags,
  onWarning: (message: string) => void,
): Promise<EngineSettings> {
  if (flags.board !== undefined) {
    const { board, tablePrefix, rememberMe, shareEmail } = flags;
    return { boardFile: board, tablePrefix, rememberMe, shareEmail, progress: readingProgress(board) };
  }
  if (flags.mysqlUrl === undefined && flags.phpbbConfig === undefined) {
    throw invalid('name the board with --phpbb-config, --mysql-url or --board, or try "phpbb-pdp demo"');
  }
  if (flags.purgeCommand !== undefined && !flags.allowWrites) throw invalid('--purge-command needs --allow-writes');
  if (flags.ignoreSecondFactor && !flags.allowSessions) throw invalid('--ignore-second-factor needs --allow-sessions');

  const redisTls = readTlsFiles(
    { ca: flags.redisCa, cert: flags.redisCert, key: flags.redisKey },
    { ca: '--redis-ca', cert: '--redis-cert', key: '--redis-key' },
  );
  if (flags.redisUrl === undefined && (redisTls ?? flags.redisPrefix))
    throw invalid('the --redis flags need --redis-url');
  return {
    mysql: await mysqlSettingsFrom(flags, onWarning),
    mysqlTimeoutMs: flags.mysqlTimeout,
    redis: flags.redisUrl === undefined ? undefined : parseRedisUrl(flags.redisUrl, redisTls),
    redisPrefix: flags.redisPrefix,
    watch: flags.watch,
    binlog: flags.binlog,
    rememberMe: flags.rememberMe,
    shareEmail: flags.shareEmail,
    allowSessions: flags.allowSessions,
    ignoreSecondFactor: flags.ignoreSecondFactor,
    allowWrites: flags.allowWrites,
    purgeCommand: flags.purgeCommand,
    cacheDriver: await cacheDriverFrom(flags),
    maxLagMs: flags.maxLag,
    cacheTtlMs: flags.cacheTtl,
    maxStaleMs: flags.maxStale,
    cacheSize: flags.cacheSize,
  };
}
