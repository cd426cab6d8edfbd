/** Not those that start with "!" or "M!", which the server runs. */
const LEADING_COMMENTS = /^(?:\s|\/\*(?!M?!)[^]*?\*\/|(?:--\s|#)[^\n]*\n)*/;
/** A dump wraps its statements in comments that the server runs. */
const RUN_COMMENT = /^\/\*M?!\d*\s*/;
const HARMLESS =
  /^(?:BEGIN$|COMMIT|ROLLBACK|SAVEPOINT|RELEASE|XA\s+(?:START|END|PREPARE|ROLLBACK)|GRANT|REVOKE|FLUSH|ANALYZE\s+TABLE|OPTIMIZE|SET\s+(?:PASSWORD|DEFAULT\s+ROLE))\b/i;
const DEFINITION = /^(?:ALTER|CREATE|DROP|RENAME|TRUNCATE|REPAIR)\b/i;
const OF_DATABASE = /^\w+\s+(?:OR\s+REPLACE\s+)?(?:DATABASE|SCHEMA)\b/i;

/** A statement that can change only what it names. */
export interface Definition {
  readonly isOfDatabase: boolean;
  names(name: string): boolean;
}

/** What a logged statement may have changed. A write can reach any table through a view, a trigger or a function. */
export function reachOf(sql: string): 'nothing' | Definition | 'anything' {
  const statement = sql.replace(LEADING_COMMENTS, '').replace(RUN_COMMENT, '');
  if (statement === '' || HARMLESS.test(statement)) return 'nothing';
  if (!DEFINITION.test(statement)) return 'anything';
  return { isOfDatabase: OF_DATABASE.test(statement), names: (name) => asWord(name).test(statement) };
}

function asWord(name: string): RegExp {
  return new RegExp(`(?<![\\w$])${name.replace(/[.*+?^${}()|[\]\\]/g, '\\$&')}(?![\\w$])`, 'i');
}
