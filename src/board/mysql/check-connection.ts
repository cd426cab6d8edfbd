import { PdpError, messageOf, systemCodeOf, unavailable } from '../../support/errors';
import { quote } from '../../support/quote';
import type { Lane } from './lane';
import { type MysqlSettings, addressOf } from './settings';
import { COLUMNS, TABLE_NAMES, type Text, tablesFor } from './sql';

const TELLTALE_TABLE = 'acl_roles_data';

/** Fails with one line that names the cause unless every column that we need can be read. */
export async function checkConnection(lane: Lane, settings: MysqlSettings): Promise<void> {
  const tables = tablesFor(settings.tablePrefix);
  try {
    for (const name of TABLE_NAMES) await lane.query(`SELECT ${COLUMNS[name]} FROM ${tables[name]} LIMIT 0`);
  } catch (error) {
    const cause = error instanceof PdpError && error.cause !== undefined ? error.cause : error;
    throw unavailable(await diagnose(cause, lane, settings));
  }
}

async function diagnose(error: unknown, lane: Lane, settings: MysqlSettings): Promise<string> {
  const server = `MySQL at ${addressOf(settings)}`;
  const [user, database] = [quote(settings.user), quote(settings.database)];
  switch (systemCodeOf(error)) {
    case 'ECONNREFUSED':
    case 'ENOENT':
      return `cannot connect to ${server}: nothing is listening there`;
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return `cannot connect to ${server}: the host name does not resolve`;
    case 'ETIMEDOUT':
      return `cannot connect to ${server}: it does not answer`;
    case 'ER_ACCESS_DENIED_ERROR':
      return `${server} denied access to user ${user}: check the user name and password, and whether it demands TLS`;
    case 'ER_BAD_DB_ERROR':
      return `${server} has no database ${database}`;
    case 'ER_DBACCESS_DENIED_ERROR':
      return `${server} has no database ${database} that user ${user} may read`;
    case 'ER_NO_SUCH_TABLE':
    case 'ER_TABLEACCESS_DENIED_ERROR':
      return (await diagnosePrefix(lane, settings)) ?? `${server} cannot serve the board: ${messageOf(error)}`;
    case 'ER_BAD_FIELD_ERROR':
      return `database ${database} is not a board of phpBB 3.0.6 or later: ${messageOf(error)}`;
    case 'HANDSHAKE_SSL_ERROR':
    case 'HANDSHAKE_NO_SSL_SUPPORT':
      return `TLS to ${server} failed: ${messageOf(error)}`;
    default:
      return `cannot use ${server}: ${messageOf(error)}`;
  }
}

async function diagnosePrefix(lane: Lane, { database, tablePrefix }: MysqlSettings): Promise<string | undefined> {
  const names = (await lane.query<[Text]>('SHOW TABLES')).map(([name]) => String(name));
  const prefixes = names
    .filter((name) => name.endsWith(TELLTALE_TABLE))
    .map((name) => name.slice(0, -TELLTALE_TABLE.length));
  if (prefixes.includes(tablePrefix)) return undefined;
  if (prefixes.length === 0) return `database ${quote(database)} has no phpBB tables that this user may read`;
  const suggestion = prefixes.map((prefix) => `--table-prefix ${quote(prefix)}`).join(' or ');
  return `database ${quote(database)} has no tables with the prefix ${quote(tablePrefix)}; use ${suggestion}`;
}
