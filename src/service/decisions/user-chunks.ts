import { Bitmap } from '../../rules/permissions/bitmap';
import { groupBy } from '../../support/collections/group-by';
import { ascendingIds } from '../../support/collections/ids';
import { profileOf } from '../../rules/permissions/profile';
import type { UserRows } from '../../rules/permissions/rows';
import type { Rules } from '../../rules/permissions/rules';
import type { UsersUnderRules } from '../../cache/permissions/rules-cache';
import { unpacked } from '../../board/packed/users';
import { chunksOf } from '../../support/collections/chunks';
import type { Sources } from '../handlers';

const IDS_PER_LOOKUP = 1000;

/** Existing users, ascending, whose bitmaps were made under the same rules. */
export interface UserChunk {
  readonly rules: Rules;
  readonly ids: readonly number[];
  readonly bitmaps: readonly Bitmap[];
}

/** The users' rows as the board has them now, with the rules that it had at the time. No ids means every user. */
export async function* storedUsers(
  { board, cache }: Sources,
  userIds: readonly number[],
): AsyncGenerator<UsersUnderRules> {
  async function readWithRules(ids: readonly number[]): Promise<UsersUnderRules> {
    const { version, users } = await cache.readWithRules(ids);
    return { version, users: users.toSorted((a, b) => a.id - b.id) };
  }
  if (userIds.length > 0) {
    for (const ids of chunksOf(ascendingIds(userIds), IDS_PER_LOOKUP)) yield await readWithRules(ids);
    return;
  }

  // A scan reads ahead, so once the rules have changed there is no telling which of them a chunk belongs with.
  const version = await cache.currentRules();
  let rulesStand = true;
  for await (const users of unpacked(board.scanUsers())) {
    rulesStand &&= (await cache.currentRules()) === version;
    yield rulesStand ? { version, users } : await readWithRules(users.map((user) => user.id));
  }
}

export function chunkOf({ version, users }: UsersUnderRules): UserChunk {
  const byMemberships = new Map<UserRows['memberships'], Bitmap>();
  const bitmapOf = (user: UserRows): Bitmap => {
    const isOrdinary = !user.founder && user.grants.length === 0;
    const seen = isOrdinary ? byMemberships.get(user.memberships) : undefined;
    if (seen) return seen;
    const bitmap = new Bitmap(version.rules, profileOf(version.rules, user));
    if (isOrdinary) byMemberships.set(user.memberships, bitmap);
    return bitmap;
  };
  return { rules: version.rules, ids: users.map((user) => user.id), bitmaps: users.map(bitmapOf) };
}

/** The bitmaps that Check uses. */
export async function* cachedUsers({ cache }: Sources, userIds: readonly number[]): AsyncGenerator<UserChunk> {
  for (const ids of chunksOf(ascendingIds(userIds), IDS_PER_LOOKUP)) {
    const bitmaps = await cache.getMany(ids);
    const users = bitmaps.map((bitmap, i) => ({ bitmap, id: ids[i] ?? 0 })).filter(({ bitmap }) => bitmap.userExists);
    for (const [rules, same] of groupBy(users, (user) => user.bitmap.rules)) {
      yield { rules, ids: same.map((user) => user.id), bitmaps: same.map((user) => user.bitmap) };
    }
  }
}
