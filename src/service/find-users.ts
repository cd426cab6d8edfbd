import { groupBy } from '../acl/group-by';
import { LIMITS, checkLength, checkText } from '../api/limits';
import type { FindUsersRequest, FindUsersResponse } from '../api/messages';
import { looseName, matching } from '../names/matching';
import type { Sources } from './handlers';

export async function findUsers({ board }: Sources, { userIds, names }: FindUsersRequest): Promise<FindUsersResponse> {
  checkLength('user_ids', userIds, LIMITS.usersToFind);
  checkLength('names', names, LIMITS.names);
  names.forEach((name, i) => checkText(`names[${i}]`, name, LIMITS.nameLength));

  const candidates = await board.findUsers(userIds, names);
  const byName = groupBy(candidates, (user) => looseName(user.name));
  const wanted = new Set(userIds);
  for (const name of names) {
    for (const user of matching(name, byName.get(looseName(name)) ?? [], (candidate) => [candidate.name]))
      wanted.add(user.id);
  }

  const found = new Map(candidates.filter((user) => wanted.has(user.id)).map((user) => [user.id, user.name]));
  return { users: [...found].sort(([a], [b]) => a - b).map(([userId, name]) => ({ userId, name })) };
}
