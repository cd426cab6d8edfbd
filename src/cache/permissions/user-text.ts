import type { UserRows } from '../../rules/permissions/rows';

// A change to this encoding needs a new FORMAT in redis/keys.ts.

type Rows = [founder: number, memberships: [number, number, number][], grants: [number, number, number, number][]];

/** A user's rows without their id, so that users with the same rows have the same text, and share a bitmap. */
export function textOf({ founder, memberships, grants }: UserRows): string {
  const rows: Rows = [
    Number(founder),
    memberships.map(({ groupId, leader, pending }) => [groupId, Number(leader), Number(pending)]),
    grants.map(({ forumId, optionId, roleId, setting }) => [forumId, optionId, roleId, setting]),
  ];
  rows[1].sort(([one], [other]) => one - other);
  return JSON.stringify(rows);
}

export function rowsIn(text: string, id: number): UserRows {
  const [founder, memberships, grants] = JSON.parse(text) as Rows;
  return {
    id,
    founder: founder === 1,
    memberships: memberships.map(([groupId, leader, pending]) => ({ groupId, leader: !!leader, pending: !!pending })),
    grants: grants.map(([forumId, optionId, roleId, setting]) => ({
      holderId: id,
      forumId,
      optionId,
      roleId,
      setting,
    })),
  };
}
