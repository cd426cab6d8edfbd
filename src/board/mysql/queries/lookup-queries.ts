import type { GrantRow } from '../../../rules/permissions/rows';
import { foldName, plainName } from '../../../rules/names/fold-name';
import type { Directory, GrantFilter, Named, RoleName } from '../../board';
import { fromStoredName, toStoredName } from '../../names';
import type { Session } from '../connection/query-runner';
import { COLUMNS, HOLDERS, type Tables, type Text, filterOn, numberList, textLiteral } from './sql';

const nameOf = (stored: Text): string => fromStoredName(String(stored));
/** phpBB neither escapes nor swaps any of these characters. */
const isPlain = (name: string): boolean => /^[\w .-]*$/.test(name);
const caseless = (sql: string): string => `CONVERT(${sql} USING utf8mb4) COLLATE utf8mb4_unicode_520_ci`;

export async function readGrants(
  session: Session,
  tables: Tables,
  { kind, holderIds, forumIds, deletedHoldersToo }: GrantFilter,
): Promise<GrantRow[]> {
  const holder = HOLDERS[kind];
  const join = deletedHoldersToo ? '' : `JOIN ${tables[holder.holders]} USING (${holder.id})`;
  // Extensions add columns to the users and groups tables, so each name is qualified.
  const table = tables[holder.grants];
  const columns = COLUMNS[holder.grants].split(', ').map((column) => `${table}.${column}`);
  const rows = await session.query<[number, number, number, number, number]>(
    `SELECT ${columns.join(', ')} FROM ${table} ${join}
     WHERE ${filterOn(`${table}.${holder.id}`, holderIds)} AND ${filterOn(`${table}.forum_id`, forumIds)}`,
  );
  return rows.map(([holderId, forumId, optionId, roleId, setting]) => ({
    holderId,
    forumId,
    optionId,
    roleId,
    setting,
  }));
}

export async function readRoleNames(session: Session, tables: Tables): Promise<RoleName[]> {
  const rows = await session.query<[number, Text, Text]>(
    `SELECT ${COLUMNS.acl_roles} FROM ${tables.acl_roles} ORDER BY role_id`,
  );
  return rows.map(([id, name, type]) => ({ id, name: nameOf(name), type: String(type) }));
}

export async function readDirectory(session: Session, tables: Tables): Promise<Directory> {
  const roles = await readRoleNames(session, tables);
  const groups = await session.query<[number, Text]>(
    `SELECT group_id, group_name FROM ${tables.groups} ORDER BY group_id`,
  );
  // The forums' order decides nothing, so an account need not be allowed to read it.
  const ordered = await session.query(`SHOW COLUMNS FROM ${tables.forums} LIKE 'left_id'`);
  const forums = await session.query<[number, Text, number]>(
    `SELECT ${COLUMNS.forums} FROM ${tables.forums} ORDER BY ${ordered.length > 0 ? 'left_id, ' : ''}forum_id`,
  );
  return {
    roles,
    groups: groups.map(([id, name]) => ({ id, name: nameOf(name) })),
    forums: forums.map(([id, name, parentId]) => ({ id, name: nameOf(name), parentId })),
  };
}

async function selectUsers(session: Session, tables: Tables, condition: string): Promise<Named[]> {
  const rows = await session.query<[number, Text]>(`SELECT user_id, username FROM ${tables.users} WHERE ${condition}`);
  return rows.map(([id, name]) => ({ id, name: nameOf(name) }));
}

/** phpBB stores an emoji as a numeric reference. The pattern's escape character is "|". */
function forLike(text: string): string {
  return text.replace(/[^\0-\uFFFF]/gu, (emoji) => `&#${emoji.codePointAt(0) ?? 0};`).replace(/[%_|]/g, '|$&');
}

/** What the collation does not take for equal by itself, in the order in which it is replaced. */
const SPELT_OUT = { '&lt;': '<', '&gt;': '>', '&quot;': '"', '&amp;': '&', ß: 'ss' };

export function findUsersByPart(session: Session, tables: Tables, part: string, limit: number): Promise<Named[]> {
  const asText = (text: string): string => `CONVERT(${textLiteral(text)} USING utf8mb4)`;
  const name = Object.entries(SPELT_OUT).reduce(
    (sql, [stored, meant]) => `REPLACE(${sql}, ${asText(stored)}, ${asText(meant)})`,
    'CONVERT(username USING utf8mb4)',
  );
  const pattern = textLiteral(`%${forLike(plainName(part))}%`);
  return selectUsers(
    session,
    tables,
    `${caseless(name)} LIKE ${caseless(pattern)} ESCAPE '|' LIMIT ${numberList([limit])}`,
  );
}

/** Reads a range of an index, unless phpBB may have swapped a letter of the prefix: see `resembles`. */
export async function findUsersByPrefix(
  session: Session,
  tables: Tables,
  prefix: string,
  limit: number,
): Promise<Named[]> {
  const select = (condition: string) => selectUsers(session, tables, `${condition} LIMIT ${numberList([limit])}`);
  const folded = foldName(prefix);
  const pattern = textLiteral(`${forLike(toStoredName(folded))}%`);

  const found = await select(`username_clean LIKE ${pattern} ESCAPE '|' ORDER BY username_clean`);
  if (found.length > 0 || isPlain(folded)) return found;
  return select(`${caseless('username')} LIKE ${caseless(pattern)} ESCAPE '|'`);
}

export async function findUsers(
  session: Session,
  tables: Tables,
  ids: readonly number[],
  names: readonly string[],
): Promise<Named[]> {
  const select = (condition: string) => selectUsers(session, tables, condition);
  const byId = ids.length > 0 ? await select(`user_id IN (${numberList(ids)})`) : [];
  if (names.length === 0) return byId;

  // Comparing a utf8mb3 column with a character that it cannot hold, such as an emoji, is an error.
  const storable = names.map(foldName).filter((name) => !/[^\0-\uFFFF]/u.test(name));
  const cleanNames = storable.map((name) => textLiteral(toStoredName(name)));
  const byCleanName = cleanNames.length > 0 ? await select(`username_clean IN (${cleanNames.join(',')})`) : [];
  const found = new Set(byCleanName.map((user) => foldName(user.name)));
  const rest = names.filter((name) => !found.has(foldName(name)));
  return [...byId, ...byCleanName, ...(rest.length > 0 ? await select(resembles(rest)) : [])];
}

/**
 * phpBB's `username_clean` also swaps look-alike letters, which most Cyrillic and Greek names have. Such a name takes
 * a scan of `username`, which has no index. The condition lets too much through, and the caller picks from that.
 */
function resembles(names: readonly string[]): string {
  const spellings = new Set(names.flatMap((name) => [name, foldName(name), name.toUpperCase()]));
  const list = [...spellings].map((name) => caseless(textLiteral(name)));
  const mayBeEscaped = !names.every(isPlain);
  return `${caseless('username')} IN (${list.join(',')})${mayBeEscaped ? " OR username LIKE '%&%;%'" : ''}`;
}
