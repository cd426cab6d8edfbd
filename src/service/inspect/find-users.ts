import { groupBy } from '../../support/collections/group-by';
import { skipReason } from '../../rules/permissions/profile';
import { LIMITS, checkLength, checkText } from '../../api/limits';
import type { FindUsersRequest, FindUsersResponse, Standing } from '../../api/messages';
import { looseName, matching } from '../../rules/names/matching';
import { invalid } from '../../support/errors';
import type { Sources } from '../handlers';

const DEFAULT_PREFIX_LIMIT = 10;

export async function findUsers(sources: Sources, request: FindUsersRequest): Promise<FindUsersResponse> {
  const { userIds, names, namePrefix, prefixLimit, withStandings } = request;
  checkLength('user_ids', userIds, LIMITS.usersToFind);
  checkLength('names', names, LIMITS.names);
  names.forEach((name, i) => checkText(`names[${i}]`, name, LIMITS.nameLength));
  if (namePrefix !== '') checkText('name_prefix', namePrefix, LIMITS.nameLength);
  if (prefixLimit > LIMITS.usersToFind) throw invalid(`prefix_limit may be up to ${LIMITS.usersToFind}`);

  const candidates = await sources.board.findUsers(userIds, names);
  const byName = groupBy(candidates, (user) => looseName(user.name));
  const wanted = new Set(userIds);
  for (const name of names) {
    for (const user of matching(name, byName.get(looseName(name)) ?? [], (candidate) => [candidate.name]))
      wanted.add(user.id);
  }

  const found = new Map(candidates.filter((user) => wanted.has(user.id)).map((user) => [user.id, user.name]));
  if (namePrefix !== '') {
    const limit = prefixLimit || DEFAULT_PREFIX_LIMIT;
    for (const { id, name } of await sources.board.findUsersByPrefix(namePrefix, limit)) found.set(id, name);
  }
  const users = [...found].sort(([a], [b]) => a - b).map(([userId, name]) => ({ userId, name }));
  return { users, standings: withStandings ? await standingsOf(sources, [...found.keys()]) : [] };
}

async function standingsOf({ cache }: Sources, userIds: readonly number[]): Promise<Standing[]> {
  const { version, users } = await cache.readWithRules(userIds);
  const standings = users.map(({ id, founder, memberships }) => ({
    userId: id,
    founder,
    memberships: memberships
      .map((membership) => ({ ...membership, counts: skipReason(version.rules, membership) === undefined }))
      .sort((a, b) => a.groupId - b.groupId),
  }));
  return standings.sort((a, b) => a.userId - b.userId);
}
