import { createPublicKey } from 'node:crypto';
import type { Command } from 'commander';
import {
  DEFAULT_CONNECTIONS,
  DEFAULT_TABLE_PREFIX,
  type MysqlSettings,
  parseMysqlUrl,
} from '../../board/mysql/connection/settings';
import { ENGINE_DEFAULTS } from '../../service/engine/defaults';
import { invalid } from '../../support/errors';
import { readTextFile } from '../../support/text-file';
import { readTlsFiles } from '../../support/tls-files';
import { warn } from '../output/output';
import { duration, setting, wholeNumber } from './flags';

export interface DatabaseFlags {
  mysqlUrl?: string;
  tablePrefix?: string;
  phpbbConfig?: string;
  mysqlTls?: true;
  mysqlCa?: string;
  mysqlCert?: string;
  mysqlKey?: string;
  mysqlAnyHost?: true;
  mysqlPublicKey?: string;
  mysqlFetchPublicKey?: true;
  mysqlConnections?: number;
  mysqlTimeout: number;
  /** Of `serve`, whose workers share the connections. */
  workers?: number;
}

export function addDatabaseFlags(command: Command): Command {
  return command
    .optionsGroup("The board's database:")
    .addOption(setting('--phpbb-config <path>', "take the database and the table prefix from a board's config.php"))
    .addOption(setting('--mysql-url <url>', 'mysql://USER:PASSWORD@HOST:3306/DATABASE; overrides config.php'))
    .addOption(
      setting(
        '--table-prefix <prefix>',
        `overrides config.php; otherwise ${DEFAULT_TABLE_PREFIX}. In a dump of several boards, chooses one`,
      ),
    )
    .addOption(setting('--mysql-tls', 'use TLS, trusting the authorities that Node trusts'))
    .addOption(setting('--mysql-ca <file>', 'use TLS, trusting this authority'))
    .addOption(setting('--mysql-any-host', 'with --mysql-ca: accept a certificate that names another host'))
    .addOption(setting('--mysql-cert <file>', 'a client certificate for MySQL'))
    .addOption(setting('--mysql-key <file>', 'its private key'))
    .addOption(setting('--mysql-public-key <file>', "the server's RSA key, for MySQL 8's login without TLS"))
    .addOption(setting('--mysql-fetch-public-key', 'take that key from the server, unchecked'))
    .addOption(
      setting(
        '--mysql-connections <n>',
        `the most to hold at once (default: ${DEFAULT_CONNECTIONS}, or 2 a worker)`,
      ).argParser(wholeNumber(1, 1000)),
    )
    .addOption(
      duration('--mysql-timeout <time>', 'give up on a query after this', ENGINE_DEFAULTS.mysqlTimeoutMs, 100),
    );
}

// The PHP parser and the drivers are loaded on demand, so that commands such as `check` start quickly.
async function readConfig(path: string) {
  const { PhpbbConfig } = await import('../../board/config/phpbb-config.js');
  return new PhpbbConfig(path, process.env);
}

export async function mysqlSettingsFrom(flags: DatabaseFlags, onWarning = warn): Promise<MysqlSettings> {
  const config = flags.phpbbConfig === undefined ? undefined : await readConfig(flags.phpbbConfig);
  const account = flags.mysqlUrl === undefined ? config?.account() : parseMysqlUrl(flags.mysqlUrl);
  if (!account) throw invalid('name the board with --phpbb-config or --mysql-url');
  const tablePrefix = flags.tablePrefix ?? config?.tablePrefix() ?? DEFAULT_TABLE_PREFIX;
  const warning = config?.warning();
  if (warning !== undefined) onWarning(warning);

  const tlsFiles = readTlsFiles(
    { ca: flags.mysqlCa, cert: flags.mysqlCert, key: flags.mysqlKey },
    { ca: '--mysql-ca', cert: '--mysql-cert', key: '--mysql-key' },
  );
  const usesTls = tlsFiles ?? flags.mysqlTls ?? flags.mysqlAnyHost;
  return {
    ...account,
    tablePrefix,
    tls: usesTls ? { ...tlsFiles, anyHost: flags.mysqlAnyHost } : undefined,
    publicKey: flags.mysqlPublicKey === undefined ? undefined : readPublicKey(flags.mysqlPublicKey),
    fetchPublicKey: flags.mysqlFetchPublicKey,
    connections: flags.mysqlConnections,
    processes: flags.workers,
  };
}

export async function cacheDriverFrom({ phpbbConfig }: DatabaseFlags): Promise<string | undefined> {
  return phpbbConfig === undefined ? undefined : (await readConfig(phpbbConfig)).cacheDriver();
}

function readPublicKey(path: string): string {
  const pem = readTextFile(path, 'the --mysql-public-key file');
  try {
    if (createPublicKey(pem).asymmetricKeyType === 'rsa') return pem;
  } catch {
    // Reported below.
  }
  throw invalid(`--mysql-public-key: ${path} does not hold an RSA public key in PEM format`);
}
