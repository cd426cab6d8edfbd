import { invalid } from '../../../support/errors';
import { quote } from '../../../support/quote';
import type { TlsOptions } from '../../../support/tls-files';

export const DEFAULT_TABLE_PREFIX = 'phpbb_';
export const DEFAULT_PORT = 3306;
export const DEFAULT_CONNECTIONS = 3;
const URL_FORM = 'mysql://USER:PASSWORD@HOST:3306/DATABASE';

export interface MysqlAccount {
  readonly host: string;
  readonly port: number;
  readonly socketPath?: string;
  /** Keeps `localhost` from also meaning the usual sockets, which may belong to another server than the port. */
  readonly tcpOnly?: true;
  readonly user: string;
  readonly password: string;
  readonly database: string;
}

export interface MysqlTls extends TlsOptions {
  /** Accepts whatever host the certificate names, if `ca` signed it. MySQL's own certificate names none. */
  anyHost?: boolean;
}

export interface MysqlSettings extends MysqlAccount {
  readonly tablePrefix: string;
  readonly tls?: MysqlTls;
  /** The server's RSA key as PEM text, for a login without TLS. */
  readonly publicKey?: string;
  /** Takes that key from the server, unchecked. */
  readonly fetchPublicKey?: boolean;
  /** The most that may be open at once, among all `processes`. */
  readonly connections?: number;
  readonly processes?: number;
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
  const port = url.port === '' ? DEFAULT_PORT : Number(url.port);
  try {
    return {
      host: url.hostname.replace(/^\[|\]$/g, ''),
      port,
      tcpOnly: port === DEFAULT_PORT ? undefined : true,
      socketPath: url.searchParams.get('socket') ?? undefined,
      user: decodeURIComponent(url.username),
      password: decodeURIComponent(url.password),
      database: decodeURIComponent(url.pathname.slice(1)),
    };
  } catch {
    throw malformed;
  }
}

export function checkSettings({ tablePrefix, tls, connections, processes = 1 }: MysqlSettings): void {
  // eslint-disable-next-line no-control-regex
  if (/[`?\x00-\x1f]/.test(tablePrefix)) throw invalid(`${quote(tablePrefix)} cannot be a table prefix`);
  // Anyone can get a certificate for some host from a public authority.
  if (tls?.anyHost && tls.ca === undefined) throw invalid('--mysql-any-host needs --mysql-ca');
  if (connections !== undefined && !(Number.isInteger(connections) && connections >= processes)) {
    throw invalid(`--mysql-connections must be a whole number, at least ${processes}: each worker needs one`);
  }
}
