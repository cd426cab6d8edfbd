import { LIMITS, checkLength, checkText } from '../api/limits';
import type { FindUsersRequest, FindUsersResponse } from '../api/messages';
import { foldName } from '../board/names';
import type { Sources } from './handlers';

export async function findUsers({ board }: Sources, { userIds, names }: FindUsersRequest): Promise<FindUsersResponse> {
  checkLength('user_ids', userIds, LIMITS.usersToFind);
  checkLength('names', names, LIMITS.names);
  names.forEach((name, i) => checkText(`names[${i}]`, name, LIMITS.nameLength));

  const candidates = await board.findUsers(userIds, names);
  const wanted = new Set(userIds);
  for (const name of names) {
    const exact = candidates.find((user) => user.name === name);
    const matches = exact ? [exact] : candidates.filter((user) => foldName(user.name) === foldName(name));
    for (const user of matches) wanted.add(user.id);
  }

  const found = new Map(candidates.filter((user) => wanted.has(user.id)).map((user) => [user.id, user.name]));
  return { users: [...found].sort(([a], [b]) => a - b).map(([userId, name]) => ({ userId, name })) };
}
