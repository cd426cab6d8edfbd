import { PdpError, rootCauseOf, systemCodeOf, unavailable } from '../../../support/errors';
import { quote } from '../../../support/quote';
import type { QueryRunner } from './query-runner';
import type { MysqlPool } from './pool';
import { isReadOnly } from './primary';
import type { MysqlSettings } from './settings';
import { COLUMNS, IS_PHPBB_2, PHPBB_2_TABLE, TABLE_NAMES, type Text } from '../queries/sql';

const TELLTALE_TABLE = 'acl_roles_data';

/** Fails with one line that names the cause unless every column that we need can be read. */
export async function checkConnection(pool: MysqlPool): Promise<void> {
  const runner = pool.runner('urgent');
  try {
    const [row] = await runner.query<[number]>('SELECT @@max_user_connections');
    if (!(await isReadOnly(runner))) pool.primary.state = 'known';
    if (row && row[0] > 0) pool.fitWithin(row[0]);
    for (const name of TABLE_NAMES) await runner.query(`SELECT ${COLUMNS[name]} FROM ${pool.tables[name]} LIMIT 0`);
  } catch (error) {
    throw unavailable(await diagnose(error, runner, pool.settings));
  }
}

async function diagnose(error: unknown, runner: QueryRunner, settings: MysqlSettings): Promise<string> {
  switch (error instanceof PdpError ? systemCodeOf(error.cause) : undefined) {
    case 'ER_NO_SUCH_TABLE':
    case 'ER_TABLEACCESS_DENIED_ERROR':
      return (await diagnosePrefix(runner, settings)) ?? rootCauseOf(error);
    case 'ER_BAD_FIELD_ERROR':
      return `database ${quote(settings.database)} is not a board of phpBB 3.0.6 or later: ${rootCauseOf(error)}`;
    default:
      return rootCauseOf(error);
  }
}

async function diagnosePrefix(
  runner: QueryRunner,
  { database, tablePrefix }: MysqlSettings,
): Promise<string | undefined> {
  const names = (await runner.query<[Text]>('SHOW TABLES')).map(([name]) => String(name));
  const prefixes = names
    .filter((name) => name.endsWith(TELLTALE_TABLE))
    .map((name) => name.slice(0, -TELLTALE_TABLE.length));
  if (prefixes.includes(tablePrefix)) return undefined;
  if (prefixes.length === 0 && names.some((name) => name.endsWith(PHPBB_2_TABLE)))
    return `database ${quote(database)} ${IS_PHPBB_2}`;
  if (prefixes.length === 0) return `database ${quote(database)} has no phpBB tables that this user may read`;
  const suggestion = prefixes.map((prefix) => `--table-prefix ${quote(prefix)}`).join(' or ');
  return `database ${quote(database)} has no tables with the prefix ${quote(tablePrefix)}; use ${suggestion}`;
}
