import { USER_TYPE } from '../../../rules/visitors/content';
import type { GrantRow, MembershipRow, UserRows } from '../../../rules/permissions/rows';
import type { Session } from '../connection/query-runner';
import { type Tables, numberList } from './sql';
import { type TaggedRow, selectTagged, unionOf } from './tagged-rows';

const USER = 0;
const MEMBERSHIP = 1;
const GRANT = 2;

const PARTS = [
  { tag: USER, table: 'users', columns: ['user_id', 'user_type'] },
  { tag: MEMBERSHIP, table: 'user_group', columns: ['user_id', 'group_id', 'group_leader', 'user_pending'] },
  {
    tag: GRANT,
    table: 'acl_users',
    columns: ['user_id', 'forum_id', 'auth_option_id', 'auth_role_id', 'auth_setting'],
  },
] as const;

interface GrowingUser extends UserRows {
  readonly memberships: MembershipRow[];
  readonly grants: GrantRow[];
}

export async function readUsers(
  session: Pick<Session, 'query' | 'execute'>,
  tables: Tables,
  ids: readonly number[],
): Promise<UserRows[]> {
  const rows =
    ids.length === 1
      ? await session.execute<TaggedRow>(unionOf(selectsWhere(tables, '= ?')), [...ids, ...ids, ...ids])
      : await session.query<TaggedRow>(unionOf(selectsWhere(tables, `IN (${numberList(ids)})`)));
  return usersIn(rows);
}

/** For a UNION with other rows, whose extra columns `padding` stands in for. */
export function userSelects(tables: Tables, ids: readonly number[], padding: readonly string[]): string[] {
  return ids.length > 0 ? selectsWhere(tables, `IN (${numberList(ids)})`, padding) : [];
}

function selectsWhere(tables: Tables, condition: string, padding: readonly string[] = []): string[] {
  return PARTS.map(
    ({ tag, table, columns }) =>
      `${selectTagged(tag, columns, padding)} FROM ${tables[table]} WHERE user_id ${condition}`,
  );
}

export function usersIn(rows: readonly TaggedRow[]): UserRows[] {
  const users = new Map<number, GrowingUser>();
  for (const [tag, id, userType] of rows) {
    if (tag === USER) users.set(id, { id, founder: userType === USER_TYPE.founder, memberships: [], grants: [] });
  }
  for (const [tag, id, first, second, third, fourth] of rows) {
    if (tag === MEMBERSHIP) {
      users.get(id)?.memberships.push({ groupId: first, leader: second === 1, pending: third !== 0 });
    } else if (tag === GRANT) {
      users.get(id)?.grants.push({ holderId: id, forumId: first, optionId: second, roleId: third, setting: fourth });
    }
  }
  return [...users.values()];
}
