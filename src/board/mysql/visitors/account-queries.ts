import type { Account, Key, SessionRow, UserType } from '../../../rules/visitors/rows';
import { fromStoredName } from '../../names';
import type { CredentialRows } from '../../sources/visitor-source';
import type { Querier } from '../connection/query-runner';
import { numberList, textLiteral } from '../queries/sql';
import { type RowOf, idsIn, readParts } from './parts';
import type { Schema } from './schema';

/** By the value of user_type. */
const USER_TYPES: readonly UserType[] = ['normal', 'inactive', 'bot', 'founder'];

export const toUserType = (stored: number): UserType => USER_TYPES[stored] ?? 'bot';

/** The users that these clauses call `u`. */
export function accountPart({ tables, sharesEmail }: Schema, from: readonly string[]) {
  const groupIds = `(SELECT GROUP_CONCAT(m.group_id) FROM ${tables.user_group} m
    WHERE m.user_id = u.user_id AND m.user_pending = 0)`;
  const texts = { name: 'u.username', groupIds, email: sharesEmail ? 'u.user_email' : "''" };
  return { numbers: { userId: 'u.user_id', type: 'u.user_type' }, texts, from };
}

export function toAccount({ userId, type, name, groupIds, email }: RowOf<ReturnType<typeof accountPart>>): Account {
  const ascending = [...new Set(idsIn(groupIds))].sort((a, b) => a - b);
  return {
    id: userId,
    type: toUserType(type),
    name: fromStoredName(name),
    groupIds: ascending,
    email: fromStoredName(email),
  };
}

function credentialParts(schema: Schema, sessionIds: readonly string[], keys: readonly Key[]) {
  const { tables } = schema;
  const { numbers, texts } = accountPart(schema, []);
  const isAsked = `s.session_id IN (${sessionIds.map(textLiteral).join(',')})`;
  // The table's only index starts with the forum, so the few forums in it are tried in turn.
  const unlockedForumIds = `(SELECT GROUP_CONCAT(a.forum_id)
    FROM (SELECT DISTINCT forum_id FROM ${tables.forums_access}) f STRAIGHT_JOIN ${tables.forums_access} a
    WHERE a.forum_id = f.forum_id AND a.user_id = s.session_user_id AND a.session_id = s.session_id)`;
  const ifAny = (asked: readonly unknown[], from: string): string[] => (asked.length > 0 ? [from] : []);
  return {
    sessions: {
      numbers: { ...numbers, lastActive: 's.session_time', remembered: 's.session_autologin' },
      texts: {
        ...texts,
        id: 's.session_id',
        ip: 's.session_ip',
        browser: 's.session_browser',
        forwardedFor: 's.session_forwarded_for',
        unlockedForumIds,
      },
      from: ifAny(
        sessionIds,
        `${tables.sessions} s STRAIGHT_JOIN ${tables.users} u ON u.user_id = s.session_user_id WHERE ${isAsked}`,
      ),
    },
    keys: {
      numbers,
      texts: { ...texts, hash: 'k.key_id' },
      from: ifAny(
        keys,
        `${tables.sessions_keys} k STRAIGHT_JOIN ${tables.users} u ON u.user_id = k.user_id
         WHERE k.key_id IN (${keys.map((key) => textLiteral(key.hash)).join(',')})`,
      ),
    },
  };
}

export async function readCredentials(
  querier: Querier,
  schema: Schema,
  sessionIds: readonly string[],
  keys: readonly Key[],
): Promise<CredentialRows> {
  const rows = await readParts(querier, credentialParts(schema, sessionIds, keys));
  const toSession = (row: (typeof rows.sessions)[number]): SessionRow => ({
    account: toAccount(row),
    lastActive: row.lastActive,
    ip: row.ip,
    browser: row.browser,
    forwardedFor: row.forwardedFor,
    remembered: row.remembered !== 0,
    unlockedForumIds: idsIn(row.unlockedForumIds),
  });
  return {
    sessions: new Map(rows.sessions.map((row) => [row.id, toSession(row)])),
    keys: rows.keys.map((row) => ({ hash: row.hash, account: toAccount(row) })),
  };
}

export async function readAccounts(querier: Querier, schema: Schema, userIds: readonly number[]) {
  const from = `${schema.tables.users} u WHERE u.user_id IN (${numberList(userIds)})`;
  const { accounts } = await readParts(querier, { accounts: accountPart(schema, [from]) });
  return new Map(accounts.map((row) => [row.userId, toAccount(row)]));
}

export async function readUserTypes(
  querier: Querier,
  { tables }: Schema,
  userIds: readonly number[],
): Promise<Map<number, UserType>> {
  const rows = await querier.query<[number, number]>(
    `SELECT user_id, user_type FROM ${tables.users} WHERE user_id IN (${numberList(userIds)})`,
  );
  return new Map(rows.map(([id, type]) => [id, toUserType(type)]));
}
