import { GLOBAL_SCOPE, type GrantRow, type HolderKind } from '../../../rules/permissions/rows';
import type { GrantFilter } from '../../../board/board';
import type { PlanSource } from '../../../board/sources/writable-board';
import { invalid } from '../../../support/errors';

/** For each of the two lists, a complaint about its first id that names nothing and has none of the `debris` rows. */
export async function findMissing(
  board: PlanSource,
  { kind, holderIds, forumIds }: GrantFilter,
  debris: readonly GrantRow[] = [],
): Promise<string[]> {
  async function missing(field: string, what: HolderKind | 'forum', ids: readonly number[], tolerated: Set<number>) {
    const existing = await board.existingIds(what, ids);
    const id = ids.find((each) => !existing.has(each) && !tolerated.has(each));
    return id === undefined ? [] : [`${field}: there is no ${what} ${id}`];
  }
  return [
    ...(await missing('holder_ids', kind, holderIds, new Set(debris.map((row) => row.holderId)))),
    ...(await missing('forum_ids', 'forum', forumIds, new Set(debris.map((row) => row.forumId)).add(GLOBAL_SCOPE))),
  ];
}

export function refuseMissing([complaint]: readonly string[]): void {
  if (complaint !== undefined) throw invalid(complaint);
}
