import { groupBy } from '../../support/collections/group-by';
import { skipReason } from '../../rules/permissions/profile';
import { LIMITS, checkLength, checkText } from '../../api/limits';
import type { FindUsersRequest, FindUsersResponse, Standing } from '../../api/messages';
import type { Named } from '../../board/board';
import { looseName, matching } from '../../rules/names/matching';
import { invalid } from '../../support/errors';
import type { Sources } from '../handlers';

const DEFAULT_PREFIX_LIMIT = 10;

export async function findUsers(sources: Sources, request: FindUsersRequest): Promise<FindUsersResponse> {
  const { userIds, names, namePrefix, namePart, prefixLimit, withStandings } = request;
  checkLength('user_ids', userIds, LIMITS.usersToFind);
  checkLength('names', names, LIMITS.names);
  names.forEach((name, i) => checkText(`names[${i}]`, name, LIMITS.nameLength));
  if (namePrefix !== '') checkText('name_prefix', namePrefix, LIMITS.nameLength);
  if (namePart !== '') checkText('name_part', namePart, LIMITS.nameLength);
  if (prefixLimit > LIMITS.usersToFind) throw invalid(`prefix_limit may be up to ${LIMITS.usersToFind}`);

  const candidates = await sources.board.findUsers(userIds, names);
  const byName = groupBy(candidates, (user) => looseName(user.name));
  const wanted = new Set(userIds);
  for (const name of names) {
    for (const user of matching(name, byName.get(looseName(name)) ?? [], (candidate) => [candidate.name]))
      wanted.add(user.id);
  }

  const found = new Map(candidates.filter((user) => wanted.has(user.id)).map((user) => [user.id, user.name]));
  const limit = prefixLimit || DEFAULT_PREFIX_LIMIT;
  const byPrefix = namePrefix === '' ? [] : await sources.board.findUsersByPrefix(namePrefix, limit);
  const byPart = namePart === '' ? [] : await findByPart(sources, namePart, limit);
  for (const { id, name } of [...byPrefix, ...byPart]) found.set(id, name);
  const users = [...found].sort(([a], [b]) => a - b).map(([userId, name]) => ({ userId, name }));
  return { users, standings: withStandings ? await standingsOf(sources, [...found.keys()]) : [] };
}

/** The names that start with it are the likeliest, and an index finds them. */
async function findByPart({ board }: Sources, part: string, limit: number): Promise<Named[]> {
  const starting = await board.findUsersByPrefix(part, limit);
  if (starting.length >= limit) return starting;
  const all = [...starting, ...(await board.findUsersByPart(part, limit))];
  return [...new Map(all.map((user) => [user.id, user])).values()].slice(0, limit);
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
