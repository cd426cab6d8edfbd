import { invalid } from '../../support/errors';
import { quote } from '../../support/quote';
import type { TlsOptions } from '../../support/tls-files';

export const DEFAULT_TABLE_PREFIX = 'phpbb_';
export const DEFAULT_PORT = 3306;
const URL_FORM = 'mysql://USER:PASSWORD@HOST:3306/DATABASE';

export interface MysqlAccount {
  readonly host: string;
  readonly port: number;
  readonly socketPath?: string;
  readonly user: string;
  readonly password: string;
  readonly database: string;
}

export interface MysqlSettings extends MysqlAccount {
  readonly tablePrefix: string;
  readonly tls?: TlsOptions;
}

export function addressOf(account: MysqlAccount): string {
  return account.socketPath ?? `${account.host}:${account.port}`;
}

// No message here repeats any of the URL: in a malformed one, any part may be the password.
export function parseMysqlUrl(text: string): MysqlAccount {
  const malformed = invalid(`the MySQL URL must look like ${URL_FORM}, with @ : / ? # % in a password percent-encoded`);
  if (!URL.canParse(text)) throw malformed;
  const url = new URL(text);
  const isMysql = url.protocol === 'mysql:' || url.protocol === 'mariadb:';
  if (!isMysql || url.hostname === '' || url.hash !== '' || url.pathname.includes('@')) throw malformed;
  if ([...url.searchParams.keys()].some((name) => name !== 'socket')) {
    throw invalid('the only parameter of a MySQL URL is ?socket=PATH; for TLS use --mysql-tls or --mysql-ca');
  }
  if (url.pathname.length <= 1) throw invalid(`the MySQL URL names no database; it must look like ${URL_FORM}`);
  try {
    return {
      host: url.hostname.replace(/^\[|\]$/g, ''),
      port: url.port === '' ? DEFAULT_PORT : Number(url.port),
      socketPath: url.searchParams.get('socket') ?? undefined,
      user: decodeURIComponent(url.username),
      password: decodeURIComponent(url.password),
      database: decodeURIComponent(url.pathname.slice(1)),
    };
  } catch {
    throw malformed;
  }
}

export function checkTablePrefix(prefix: string): void {
  // eslint-disable-next-line no-control-regex
  if (/[`?\x00-\x1f]/.test(prefix)) throw invalid(`${quote(prefix)} cannot be a table prefix`);
}
