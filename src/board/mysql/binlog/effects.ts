import { USER_TYPE } from '../../../rules/visitors/content';
import { type LogEntry, type RowChange, touches } from './entries';
import { WATCHED_COLUMNS, visitorsIn } from './visitor-changes';
import { RULE_COLUMNS as RULE_NUMBERS } from '../queries/rule-sums';
import { kindOf, mentions } from './statements';

/** What an entry of the log may have changed. */
export interface Effect {
  readonly users?: readonly number[] | 'everyone';
  /** All, none, or the sessions, keys and accounts with these names or ids. */
  readonly visitors?: boolean | readonly (string | number)[];
  /** The entry names a table of permissions, and not its rows. */
  readonly isGuess?: boolean;
  /** Why the entry may have changed more than it shows. Never any of the log's own text. */
  readonly doubt?: string;
}

/** For each table, the columns that bear on an answer. Logins and posts change none of them. */
type Columns = Readonly<Record<string, readonly string[] | undefined>>;

const RULE_COLUMNS: Columns = { ...RULE_NUMBERS, acl_options: [...RULE_NUMBERS.acl_options, 'auth_option'] };

const USER_COLUMNS: Columns = {
  users: ['user_id', 'user_type'],
  user_group: ['user_id', 'group_id', 'group_leader', 'user_pending'],
  acl_users: ['user_id', 'forum_id', 'auth_option_id', 'auth_role_id', 'auth_setting'],
};

const needed = [...Object.keys(RULE_COLUMNS), ...Object.keys(USER_COLUMNS)];
export const FOLLOWED_TABLES = {
  needed,
  optional: Object.keys(WATCHED_COLUMNS).filter((table) => !needed.includes(table)),
};

export interface BoardNames {
  readonly database: string;
  readonly tablePrefix: string;
}

export function effectOf(entry: LogEntry, board: BoardNames): Effect {
  if (entry.kind === 'unreadable') return { doubt: entry.what };
  if (entry.kind === 'statement') return effectOfStatement(entry.sql, entry.currentDatabase, board);
  const { table, changes } = entry;
  return { users: usersOf(table, changes), visitors: visitorsIn(table, changes) };
}

function effectOfStatement(sql: string, currentDatabase: string, { database, tablePrefix }: BoardNames): Effect {
  const kind = kindOf(sql, currentDatabase);
  if (kind === 'harmless') return {};
  const isInBoard = currentDatabase.toLowerCase() === database.toLowerCase() || mentions(sql, database);
  const names = (tables: readonly string[]) => isInBoard && tables.some((table) => mentions(sql, tablePrefix + table));
  if (names(FOLLOWED_TABLES.needed) || (kind === 'definition of a database' && mentions(sql, database))) {
    return { users: 'everyone', visitors: true, isGuess: true };
  }
  return kind === 'write' ? { doubt: 'a write logged as a statement' } : { visitors: names(FOLLOWED_TABLES.optional) };
}

function usersOf(table: string, changes: readonly RowChange[]): Effect['users'] {
  if (changes.some((change) => touches(change, RULE_COLUMNS[table]))) return 'everyone';
  const ids = changes
    .filter((change) => touches(change, USER_COLUMNS[table]) && !(table === 'users' && keepsStanding(change)))
    .flatMap(userIdsOf);
  if (ids.length === 0) return undefined;
  return ids.every((id) => typeof id === 'number') ? ids : 'everyone';
}

/** Undefined where the log does not say whose row it is. */
function userIdsOf({ before, after }: RowChange): unknown[] {
  if (before && after) return [before.user_id, after.user_id ?? before.user_id];
  return [(before ?? after)?.user_id];
}

/** Of a user's type, permissions know only whether it is a founder's. */
function keepsStanding(change: RowChange): boolean {
  const types = [change.before?.user_type, change.after?.user_type];
  return !touches(change, ['user_id']) && types.every((type) => type !== undefined && type !== USER_TYPE.founder);
}
