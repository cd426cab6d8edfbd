import type { GrantRow, MembershipRow, UserRows } from '../../acl/rows';
import type { Session } from './lane';
import { COLUMNS, FOUNDER_USER_TYPE, type Tables, numberList } from './sql';

const USER = 0;
const MEMBERSHIP = 1;
const GRANT = 2;

type UserRow = [kind: number, userId: number, number, number, number, number];

interface GrowingUser extends UserRows {
  readonly memberships: MembershipRow[];
  readonly grants: GrantRow[];
}

/** One round trip, and one statement, so that a user's three tables are seen at one moment. */
export async function readUsers(session: Session, tables: Tables, ids: readonly number[]): Promise<UserRows[]> {
  const statement = (condition: string): string =>
    `SELECT ${USER}, user_id, user_type, 0, 0, 0 FROM ${tables.users} WHERE user_id ${condition}` +
    ` UNION ALL SELECT ${MEMBERSHIP}, ${COLUMNS.user_group}, 0 FROM ${tables.user_group} WHERE user_id ${condition}` +
    ` UNION ALL SELECT ${GRANT}, ${COLUMNS.acl_users} FROM ${tables.acl_users} WHERE user_id ${condition}`;
  const rows =
    ids.length === 1
      ? await session.execute<UserRow>(statement('= ?'), [...ids, ...ids, ...ids])
      : await session.query<UserRow>(statement(`IN (${numberList(ids)})`));

  const users = new Map<number, GrowingUser>();
  for (const [kind, id, userType] of rows) {
    if (kind === USER) users.set(id, { id, founder: userType === FOUNDER_USER_TYPE, memberships: [], grants: [] });
  }
  for (const [kind, id, first, second, third, fourth] of rows) {
    if (kind === MEMBERSHIP) {
      users.get(id)?.memberships.push({ groupId: first, leader: second === 1, pending: third !== 0 });
    } else if (kind === GRANT) {
      users.get(id)?.grants.push({ holderId: id, forumId: first, optionId: second, roleId: third, setting: fourth });
    }
  }
  return [...users.values()];
}
