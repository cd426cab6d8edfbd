import { DEFAULT_TABLE_PREFIX, type MysqlTls, parseMysqlUrl } from '../board/mysql/connection/settings';
import { parseRedisUrl } from '../cache/redis/settings';
import { MIN_LAG_MS } from '../service/engine/defaults';
import type { EngineSettings } from '../service/engine/settings';
import { invalid } from '../support/errors';
import { type Logger, SILENT } from '../support/telemetry/logger';
import type { TlsOptions } from '../support/tls-files';
import { LocalTransport } from './local-transport';
import { Pdp } from './pdp';

/** Each means what the `serve` flag of the same name does. */
export type EngineOptions = { logger?: Logger; rememberMe?: boolean; shareEmail?: boolean } & (
  | {
      /** A board file, or an SQL dump. */
      boardFile: string;
      tablePrefix?: string;
    }
  | {
      mysqlUrl: string;
      tablePrefix?: string;
      mysqlTls?: MysqlTls;
      /** PEM text. */
      mysqlPublicKey?: string;
      mysqlFetchPublicKey?: boolean;
      mysqlConnections?: number;
      redisUrl?: string;
      redisPrefix?: string;
      redisTls?: TlsOptions;
      watch?: boolean;
      binlog?: boolean;
      allowSessions?: boolean;
      ignoreSecondFactor?: boolean;
      allowWrites?: boolean;
      purgeCommand?: string;
      maxLagMs?: number;
      cacheTtlMs?: number;
      maxStaleMs?: number;
    }
);

/** The server's engine in this process, behind the client's interface. On a shared Redis it is one more replica. */
export async function openEngine(options: EngineOptions): Promise<Pdp> {
  // Loaded here, so that a program that only uses the client loads no database driver. Jest cannot run `import()`.
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { startEngine } = require('../service/engine/engine') as typeof import('../service/engine/engine');
  return new Pdp(new LocalTransport(await startEngine(toSettings(options), options.logger ?? SILENT)));
}

function toSettings(options: EngineOptions): EngineSettings {
  if ('boardFile' in options === 'mysqlUrl' in options) throw invalid('give either boardFile or mysqlUrl');
  if ('boardFile' in options) {
    const { boardFile, tablePrefix, rememberMe, shareEmail } = options;
    return { boardFile, tablePrefix, rememberMe, shareEmail };
  }
  const { mysqlUrl, tablePrefix = DEFAULT_TABLE_PREFIX, mysqlTls, redisUrl, redisTls, ...rest } = options;
  const { mysqlPublicKey: publicKey, mysqlFetchPublicKey: fetchPublicKey, mysqlConnections: connections } = rest;
  if (rest.maxLagMs !== undefined && !(Number.isFinite(rest.maxLagMs) && rest.maxLagMs >= MIN_LAG_MS)) {
    throw invalid(`maxLagMs must be a number of milliseconds, ${MIN_LAG_MS} or more`);
  }
  return {
    ...rest,
    mysql: { ...parseMysqlUrl(mysqlUrl), tablePrefix, tls: mysqlTls, publicKey, fetchPublicKey, connections },
    redis: redisUrl === undefined ? undefined : parseRedisUrl(redisUrl, redisTls),
  };
}
