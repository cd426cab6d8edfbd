/** Not those that start with "!" or "M!", which the server runs. */
const LEADING_COMMENTS = /^(?:\s|\/\*(?!M?!)[^]*?\*\/|(?:--\s|#)[^\n]*\n)*/;
/** A dump wraps its statements in comments that the server runs. */
const RUN_COMMENT = /^\/\*M?!\d*\s*/;
const HARMLESS =
  /^(?:BEGIN$|COMMIT|ROLLBACK|SAVEPOINT|RELEASE|XA\s+(?:START|END|PREPARE|ROLLBACK)|GRANT|REVOKE|FLUSH|ANALYZE\s+TABLE|OPTIMIZE|SET\s+(?:PASSWORD|DEFAULT\s+ROLE))\b/i;
const DEFINITION = /^(?:ALTER|CREATE|DROP|RENAME|TRUNCATE|REPAIR)\b/i;
const TABLE_FROM_QUERY = /^CREATE\s+(?:OR\s+REPLACE\s+)?(?:TEMPORARY\s+)?TABLE\b[^]*\b(?:SELECT|VALUES)\b/i;
const OF_DATABASE = /^\w+\s+(?:OR\s+REPLACE\s+)?(?:DATABASE|SCHEMA)\b/i;

/** Writes to one table, without the brackets that a function or a subquery would need. */
const PLAIN_WRITES = [
  /^(?:INSERT|REPLACE)\s+INTO\s+(?<table>[\w.`]+)\s*(?:\([\w\s,`]*\)\s*)?\bVALUES\s*\([^(]*$/i,
  /^UPDATE\s+(?<table>[\w.`]+)\s+SET\s[^(]*$/i,
  /^DELETE\s+FROM\s+(?<table>[\w.`]+)(?:\s+WHERE\s[^(]*)?$/i,
];

/** A definition changes only what it names. A write can reach any table, through a view, a trigger or a function. */
export type StatementKind = 'harmless' | 'definition' | 'definition of a database' | 'write';

export function kindOf(sql: string, currentDatabase: string): StatementKind {
  const statement = sql.replace(LEADING_COMMENTS, '').replace(RUN_COMMENT, '');
  if (statement === '' || HARMLESS.test(statement) || isHousekeeping(statement, currentDatabase)) return 'harmless';
  if (!DEFINITION.test(statement) || TABLE_FROM_QUERY.test(statement)) return 'write';
  return OF_DATABASE.test(statement) ? 'definition of a database' : 'definition';
}

/** Hosts such as Amazon RDS keep their heartbeats in the database `mysql`, where the server allows no trigger. */
function isHousekeeping(statement: string, currentDatabase: string): boolean {
  const table = PLAIN_WRITES.map((form) => form.exec(statement)?.groups?.table).find(Boolean);
  if (table === undefined) return false;
  return table.includes('.') ? /^(?:mysql|`mysql`)\./.test(table) : currentDatabase === 'mysql';
}

export function mentions(sql: string, name: string): boolean {
  return new RegExp(`(?<![\\w$])${name.replace(/[.*+?^${}()|[\]\\]/g, '\\$&')}(?![\\w$])`, 'i').test(sql);
}
