import { PdpError, messageOf, systemCodeOf, unavailable } from '../../../support/errors';
import { quote } from '../../../support/quote';
import { type MysqlSettings, addressOf } from './settings';

const TRUST_FLAGS = "--mysql-ca with the server's ca.pem, plus --mysql-any-host if the server made its own certificate";

const MARIADB_CONNECTION_KILLED = 'ER_1927';
const LOST = [
  'PROTOCOL_CONNECTION_LOST',
  'ECONNRESET',
  'EPIPE',
  'ER_CLIENT_INTERACTION_TIMEOUT',
  'ER_SERVER_SHUTDOWN',
  MARIADB_CONNECTION_KILLED,
];

const SCHEMA_FAULTS = [
  'ER_NO_SUCH_TABLE',
  'ER_BAD_FIELD_ERROR',
  'ER_TABLEACCESS_DENIED_ERROR',
  'ER_COLUMNACCESS_DENIED_ERROR',
];

/** What went wrong, in a whole sentence for the operator. Callers of a server are not sent it. */
export class MysqlFailure extends Error {
  constructor(
    message: string,
    /** The driver's, such as ER_LOCK_DEADLOCK. */
    readonly code: string | undefined,
  ) {
    super(message);
  }
}

/** The driver has no names for the errors that only MariaDB has. */
function codeOf(error: unknown): string | undefined {
  const isNumbered = error instanceof Error && 'sqlState' in error && 'errno' in error;
  return systemCodeOf(error) ?? (isNumbered ? `ER_${String(error.errno)}` : undefined);
}

export function explain(error: unknown, settings: MysqlSettings): MysqlFailure {
  return error instanceof MysqlFailure ? error : new MysqlFailure(sentenceFor(error, settings), codeOf(error));
}

export function toPdpError(error: unknown, settings: MysqlSettings): PdpError {
  if (error instanceof PdpError) return error;
  return unavailable("MySQL is unavailable; the server's log says why", explain(error, settings));
}

/** Whether the connection has died, so that another may well do. */
export function isLost(error: unknown): boolean {
  return LOST.includes(codeOf(error) ?? '');
}

/** Whether a statement names a table or a column that the board lacks, or the account may not read. */
export function isSchemaFault(error: unknown): boolean {
  return SCHEMA_FAULTS.includes(codeOf(error) ?? '');
}

export function isFromServer(error: unknown): boolean {
  return codeOf(error)?.startsWith('ER_') ?? false;
}

/** Whether the server or the account has no connection to spare. */
export function isOverLimit(error: unknown): boolean {
  const code = codeOf(error);
  if (code === 'ER_USER_LIMIT_REACHED') return messageOf(error).includes('max_user_connections');
  return code === 'ER_CON_COUNT_ERROR' || code === 'ER_TOO_MANY_USER_CONNECTIONS';
}

function sentenceFor(error: unknown, settings: MysqlSettings): string {
  const server = `MySQL at ${addressOf(settings)}`;
  const [user, database] = [quote(settings.user), quote(settings.database)];
  const said = messageOf(error);
  if (isOverLimit(error)) return `${server} has no connection to spare: ${said}`;
  switch (codeOf(error)) {
    case 'ECONNREFUSED':
    case 'ENOENT':
      return `cannot connect to ${server}: nothing is listening there`;
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return `cannot connect to ${server}: the host name does not resolve`;
    case 'ETIMEDOUT':
      return `cannot connect to ${server}: it does not answer`;
    case 'ER_ACCESS_DENIED_ERROR': {
      const key = settings.publicKey === undefined ? '' : ', --mysql-public-key';
      return `${server} denied access to user ${user}: check the user name and password${key}, and whether it demands TLS`;
    }
    case 'PUBLIC_KEY_RETRIEVAL_NOT_ALLOWED':
      return (
        `${server} wants the password of user ${user} encrypted: give --mysql-public-key with the server's ` +
        `public_key.pem; or ${TRUST_FLAGS}; or, on a network that you trust, --mysql-fetch-public-key`
      );
    case 'ER_SECURE_TRANSPORT_REQUIRED':
      return `${server} demands TLS: give --mysql-tls, or ${TRUST_FLAGS}`;
    case 'HANDSHAKE_SSL_ERROR':
      return `TLS to ${server} failed: ${said.trim()}; to trust it, give ${TRUST_FLAGS}`;
    case 'HANDSHAKE_NO_SSL_SUPPORT':
      return `TLS to ${server} failed: ${said}`;
    case 'ER_BAD_DB_ERROR':
      return `${server} has no database ${database}`;
    case 'ER_DBACCESS_DENIED_ERROR':
      return `${server} has no database ${database} that user ${user} may use`;
    case 'ER_TABLEACCESS_DENIED_ERROR':
    case 'ER_COLUMNACCESS_DENIED_ERROR':
    case 'ER_SPECIFIC_ACCESS_DENIED_ERROR':
      return `the account on ${server} lacks a privilege: ${said}`;
    default:
      return `cannot use ${server}: ${said}`;
  }
}
