import { PdpError, systemCodeOf } from '../../../support/errors';
import { quote } from '../../../support/quote';
import type { QueryRunner } from '../connection/query-runner';
import type { MysqlPool } from '../connection/pool';
import { addressOf } from '../connection/settings';
import type { Text } from '../queries/sql';
import { LogStatus } from './log-status';

const VARIABLES = [
  'version',
  'log_bin',
  'binlog_format',
  'binlog_transaction_compression',
  'binlog_row_value_options',
  'log_slave_updates',
  'log_replica_updates',
  'read_only',
  'wsrep_on',
  'lower_case_table_names',
];
const NO_PRIVILEGE = ['ER_TABLEACCESS_DENIED_ERROR', 'ER_COLUMNACCESS_DENIED_ERROR', 'ER_SPECIFIC_ACCESS_DENIED_ERROR'];

/** Names without the prefix. */
export interface WantedTables {
  readonly needed: readonly string[];
  /** Followed if the board has them and the account may read them. */
  readonly optional: readonly string[];
}

export interface ReadableLog {
  readonly status: LogStatus;
  /** The names that the log may use for the database. */
  readonly databases: string[];
  /** From the names that the log may use for a table to its name without the prefix. */
  readonly tables: ReadonlyMap<string, string>;
  /** The server filters statements by their session's database, and so may leave out some that change the board. */
  readonly isFiltered: boolean;
  /** The error for an account that the server will not send the log to. */
  readonly refusal: PdpError;
}

/** Fails with all that keeps the log from being of use, and what mends it. */
export async function checkBinlog(pool: MysqlPool, runner: QueryRunner, wanted: WantedTables): Promise<ReadableLog> {
  const rows = await runner.query<[Text, Text]>(
    `SHOW GLOBAL VARIABLES WHERE Variable_name IN (${VARIABLES.map((name) => `'${name}'`).join(', ')})`,
  );
  const variables = new Map(rows.map(([name, value]) => [String(name), String(value)]));
  const account = await readAccount(runner);
  const status = new LogStatus(runner, variables.get('version') ?? '');
  const ignoresCase = variables.get('lower_case_table_names') !== '0';
  const found = await findTables(pool, runner, wanted, { account, ignoresCase });

  const noReplication = `the account may not read it: GRANT REPLICATION SLAVE, REPLICATION CLIENT ON *.* TO ${account}`;
  const problems = [...problemsOf(variables), ...found.problems];
  const hasLog = variables.get('log_bin') === 'ON';
  const end = hasLog ? await unlessRefused(status.end()) : undefined;
  if (hasLog && !end) problems.push(noReplication);
  const { onlyDatabases = [], ignoredDatabases = [] } = end ?? {};
  const isOurs = (name: string) => found.databases.includes(name);
  if (onlyDatabases.length > 0 ? !onlyDatabases.some(isOurs) : ignoredDatabases.some(isOurs)) {
    problems.push(`it leaves out ${quote(pool.settings.database)}: change binlog-do-db or binlog-ignore-db in my.cnf`);
  }

  const failure = (reasons: string[]) =>
    new PdpError(
      'FAILED_PRECONDITION',
      `--binlog cannot use the log of MySQL at ${addressOf(pool.settings)}: ${reasons.join('; ')}`,
    );
  if (problems.length > 0) throw failure(problems);
  const isFiltered = onlyDatabases.length + ignoredDatabases.length > 0;
  return { status, databases: found.databases, tables: found.tables, isFiltered, refusal: failure([noReplication]) };
}

function* problemsOf(variables: ReadonlyMap<string, string>): Generator<string> {
  const isOn = (name: string) => variables.get(name) === 'ON';
  if (!isOn('log_bin')) {
    yield 'log_bin is off: put log_bin, server_id = 1 and binlog_format = ROW under [mysqld] in my.cnf, and restart it';
    return;
  }
  const format = variables.get('binlog_format') ?? '';
  if (format !== 'ROW') yield `binlog_format is ${format}: SET GLOBAL binlog_format = 'ROW', and the same in my.cnf`;
  if (isOn('binlog_transaction_compression')) {
    yield 'it is compressed: SET PERSIST binlog_transaction_compression = OFF';
  }
  if (variables.get('binlog_row_value_options')) {
    yield "its updates are logged as PARTIAL_JSON: SET PERSIST binlog_row_value_options = ''";
  }
  if ((isOn('read_only') || isOn('wsrep_on')) && !isOn('log_slave_updates') && !isOn('log_replica_updates')) {
    yield 'it leaves out the writes of other servers: put log_slave_updates in my.cnf, and restart it';
  }
}

async function readAccount(runner: QueryRunner): Promise<string> {
  const [row] = await runner.query<[Text]>('SELECT CURRENT_USER()');
  return String(row?.[0])
    .replaceAll("'", "''")
    .replace(/^(.*)@(.*)$/, "'$1'@'$2'");
}

async function findTables(
  { settings }: MysqlPool,
  runner: QueryRunner,
  { needed, optional }: WantedTables,
  { account, ignoresCase }: { account: string; ignoresCase: boolean },
) {
  const stored = await runner.query<[database: Text, table: Text, type: Text]>(
    'SELECT table_schema, table_name, table_type FROM information_schema.tables WHERE table_schema = DATABASE()',
  );
  const fold = (name: Text) => (ignoresCase ? String(name).toLowerCase() : String(name));
  const database = String(stored[0]?.[0] ?? settings.database);
  const tables = new Map<string, string>();
  const problems: string[] = [];
  for (const table of [...needed, ...optional]) {
    const name = settings.tablePrefix + table;
    const [, storedName, type] = stored.find(([, other]) => fold(other) === fold(name)) ?? [];
    const isTable = String(type) === 'BASE TABLE';
    // The log gives values by position, so the account must be able to see every column's name.
    const isUsable = isTable && (await unlessRefused(runner.query(`SELECT * FROM \`${name}\` LIMIT 0`)));
    if (isUsable) tables.set(String(storedName), table).set(fold(name), table);
    if (isUsable || !needed.includes(table)) continue;
    problems.push(
      isTable
        ? `the account cannot see every column: GRANT SELECT ON \`${database}\`.\`${name}\` TO ${account}`
        : `it shows changes to plain tables only, and ${name} is not one`,
    );
  }
  return { databases: [database, fold(database)], tables, problems };
}

async function unlessRefused<Result>(query: Promise<Result>): Promise<Result | undefined> {
  try {
    return await query;
  } catch (error) {
    if (error instanceof PdpError && NO_PRIVILEGE.includes(systemCodeOf(error.cause) ?? '')) return undefined;
    throw error;
  }
}
