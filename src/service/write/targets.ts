import { ascendingIds } from '../../acl/ids';
import { GLOBAL_SCOPE, type HolderKind } from '../../acl/rows';
import type { Holders, LockedBoard } from '../../board/writable-board';
import { invalid } from '../../support/errors';

/** Refuses ids that the board lacks, other than the `tolerated` ones. */
export async function checkTargetsExist(
  board: LockedBoard,
  kind: HolderKind | 'forum',
  ids: readonly number[],
  tolerated: ReadonlySet<number> = new Set(),
): Promise<void> {
  const existing = await board.existingIds(kind, ids);
  const isGlobal = (id: number): boolean => kind === 'forum' && id === GLOBAL_SCOPE;
  const missing = ids.find((id) => !existing.has(id) && !tolerated.has(id) && !isGlobal(id));
  if (missing !== undefined) {
    throw invalid(`${kind === 'forum' ? 'forum_ids' : 'holder_ids'}: there is no ${kind} ${missing}`);
  }
}

export function holdersOf(kind: HolderKind, ids: Iterable<number>): Holders {
  const distinct = ascendingIds(ids);
  return kind === 'user' ? { userIds: distinct, groupIds: [] } : { userIds: [], groupIds: distinct };
}
