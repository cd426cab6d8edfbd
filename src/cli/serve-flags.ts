import type { Command } from 'commander';
import { parseRedisUrl } from '../cache/redis/settings';
import { parseTokens, readTokenFile } from '../config/token-list';
import type { EngineSettings } from '../engine';
import { ENGINE_DEFAULTS } from '../engine-defaults';
import { invalid } from '../errors';
import type { GrpcSettings } from '../grpc/grpc-server';
import { hasTokens } from '../grpc/tokens';
import type { ServerSettings } from '../server/server-settings';
import { DEFAULT_ADDRESS, isLoopback, parseAddress } from '../support/listen-address';
import { readTlsFiles } from '../support/tls-files';
import { type DatabaseFlags, addDatabaseFlags, mysqlSettingsFrom } from './database-flags';
import { duration, setting, wholeNumber } from './flags';

const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'];
const DATABASE_ONLY = [
  ...['mysqlUrl', 'phpbbConfig', 'tablePrefix', 'mysqlTls', 'mysqlCa', 'mysqlCert', 'mysqlKey'],
  ...['redisUrl', 'redisPrefix', 'redisCa', 'redisCert', 'redisKey', 'allowWrites', 'purgeCommand'],
];

export interface ServeFlags extends DatabaseFlags {
  board?: string;
  redisUrl?: string;
  redisPrefix?: string;
  redisCa?: string;
  redisCert?: string;
  redisKey?: string;
  watch: boolean;
  cacheTtl: number;
  maxStale: number;
  cacheSize: number;
  allowWrites?: true;
  purgeCommand?: string;
  listen: string;
  readTokens?: string;
  readTokensFile?: string;
  adminTokens?: string;
  adminTokensFile?: string;
  tlsCert?: string;
  tlsKey?: string;
  tlsClientCa?: string;
  allowUnauthenticated?: true;
  httpListen?: string;
  workers: number;
  logLevel: string;
  decisionLog?: true;
  drainDelay: number;
  drainTimeout: number;
}

export function addServeFlags(command: Command): Command {
  const { cacheTtlMs, maxStaleMs, cacheSize } = ENGINE_DEFAULTS;
  return addDatabaseFlags(command)
    .addOption(setting('--board <file>', 'serve an exported board from memory instead').conflicts(DATABASE_ONLY))

    .optionsGroup('Cache:')
    .addOption(setting('--redis-url <url>', 'redis://, redis+sentinel:// or redis+cluster://; rediss for TLS'))
    .addOption(
      setting('--redis-prefix <prefix>', "the same on all of a board's replicas; otherwise derived from the database"),
    )
    .addOption(setting('--redis-ca <file>', 'the authority to trust for rediss'))
    .addOption(setting('--redis-cert <file>', 'a client certificate for Redis'))
    .addOption(setting('--redis-key <file>', 'its private key'))
    .addOption(setting('--no-watch', 'do not watch the tables for changes; call invalidate instead'))
    .addOption(duration('--cache-ttl <time>', 'read a user again after this, changed or not', cacheTtlMs, 1000))
    .addOption(
      duration('--max-stale <time>', 'answer cached users for this long while MySQL is down', maxStaleMs, 1000),
    )
    .addOption(
      setting('--cache-size <ids>', 'user ids to hold in memory').argParser(wholeNumber(1, 1e9)).default(cacheSize),
    )

    .optionsGroup('Writes:')
    .addOption(setting('--allow-writes', 'let admin calls change the permission tables'))
    .addOption(setting('--purge-command <command>', "a shell command that runs phpBB's cache:purge after a write"))

    .optionsGroup('Access:')
    .addOption(setting('--listen <host:port>', 'the gRPC address').default(DEFAULT_ADDRESS))
    .addOption(setting('--read-tokens <tokens>', 'comma-separated bearer tokens for decisions and inspection'))
    .addOption(setting('--read-tokens-file <file>', 'the same, one to a line'))
    .addOption(setting('--admin-tokens <tokens>', 'comma-separated bearer tokens for every call'))
    .addOption(setting('--admin-tokens-file <file>', 'the same, one to a line'))
    .addOption(setting('--tls-cert <file>', 'serve gRPC over TLS with this certificate'))
    .addOption(setting('--tls-key <file>', 'its private key'))
    .addOption(setting('--tls-client-ca <file>', 'demand client certificates from this authority'))
    .addOption(setting('--allow-unauthenticated', 'listen beyond loopback without tokens or client certificates'))

    .optionsGroup('Operation:')
    .addOption(setting('--http-listen <host:port>', 'serve /metrics, /livez and /readyz'))
    .addOption(setting('--workers <count>', 'processes on the one port').argParser(wholeNumber(1, 256)).default(1))
    .addOption(setting('--log-level <level>', 'for the JSON log on standard error').choices(LOG_LEVELS).default('info'))
    .addOption(setting('--decision-log', 'log every decision'))
    .addOption(duration('--drain-delay <time>', 'after SIGTERM, keep taking calls for this long', 250))
    .addOption(duration('--drain-timeout <time>', 'then wait this long for calls in flight', 20_000));
}

export async function serverSettingsFrom(flags: ServeFlags): Promise<ServerSettings> {
  return {
    grpc: grpcSettingsFrom(flags),
    engine: await engineSettingsFrom(flags),
    httpListen: flags.httpListen === undefined ? undefined : parseAddress('--http-listen', flags.httpListen),
    workers: flags.workers,
    logLevel: flags.logLevel,
    decisionLog: flags.decisionLog ?? false,
    drainDelayMs: flags.drainDelay,
    drainTimeoutMs: flags.drainTimeout,
  };
}

function grpcSettingsFrom(flags: ServeFlags): GrpcSettings {
  const tokensFrom = (flag: string, list: string | undefined, file: string | undefined): string[] => [
    ...(list === undefined ? [] : parseTokens(flag, list)),
    ...(file === undefined ? [] : readTokenFile(`${flag}-file`, file)),
  ];
  const tokens = {
    read: tokensFrom('--read-tokens', flags.readTokens, flags.readTokensFile),
    admin: tokensFrom('--admin-tokens', flags.adminTokens, flags.adminTokensFile),
  };
  if (tokens.read.some((token) => tokens.admin.includes(token))) {
    throw invalid('a token is in both --read-tokens and --admin-tokens; an admin token can read already');
  }

  const tls = readTlsFiles(
    { ca: flags.tlsClientCa, cert: flags.tlsCert, key: flags.tlsKey },
    { ca: '--tls-client-ca', cert: '--tls-cert', key: '--tls-key' },
  );
  if (tls && tls.cert === undefined) throw invalid('--tls-client-ca needs --tls-cert and --tls-key');

  const listen = parseAddress('--listen', flags.listen);
  if (!isLoopback(listen) && !hasTokens(tokens) && tls?.ca === undefined && !flags.allowUnauthenticated) {
    throw invalid(
      `${flags.listen} is open to other machines; give --read-tokens, --admin-tokens or --tls-client-ca,` +
        ' or --allow-unauthenticated if that is meant',
    );
  }
  return { listen, tokens, tls };
}

async function engineSettingsFrom(flags: ServeFlags): Promise<EngineSettings> {
  if (flags.board !== undefined) return { boardFile: flags.board };
  if (flags.mysqlUrl === undefined && flags.phpbbConfig === undefined) {
    throw invalid('name the board with --phpbb-config, --mysql-url or --board, or try "phpbb-pdp demo"');
  }
  if (flags.purgeCommand !== undefined && !flags.allowWrites) throw invalid('--purge-command needs --allow-writes');

  const redisTls = readTlsFiles(
    { ca: flags.redisCa, cert: flags.redisCert, key: flags.redisKey },
    { ca: '--redis-ca', cert: '--redis-cert', key: '--redis-key' },
  );
  if (flags.redisUrl === undefined) {
    if (redisTls ?? flags.redisPrefix) throw invalid('the --redis flags need --redis-url');
    if (flags.workers > 1) throw invalid('--workers needs --redis-url, through which an invalidation reaches them all');
  }
  return {
    mysql: await mysqlSettingsFrom(flags),
    mysqlTimeoutMs: flags.mysqlTimeout,
    redis: flags.redisUrl === undefined ? undefined : parseRedisUrl(flags.redisUrl, redisTls),
    redisPrefix: flags.redisPrefix,
    watch: flags.watch,
    allowWrites: flags.allowWrites,
    purgeCommand: flags.purgeCommand,
    cacheTtlMs: flags.cacheTtl,
    maxStaleMs: flags.maxStale,
    cacheSize: flags.cacheSize,
  };
}
