import { ascendingIds } from '../../support/collections/ids';
import type { RuleRows, UserRows } from '../../rules/permissions/rows';
import type { Effect } from '../../api/messages';
import type { BoardChange } from '../../rules/audit/effect';
import { type Page, sampledIds, withNames } from '../../rules/audit/summary';
import type { Board } from '../../board/board';
import { chunksOf } from '../../support/collections/chunks';
import { AnalysisThread, wholeBoardThread } from './analysis/analysis-thread';
import { loadAnalysis } from './analysis/load-analysis';
import { readNames } from './samples';
import type { Call, Sources } from '../handlers';

const IDS_PER_LOOKUP = 1000;

/** So that a write to some users need not wait for an audit. */
const someUsersThread = new AnalysisThread();

/** Who gains and who loses. A preview gives its `page`, and is complete if the change is to one user. */
export async function effectOfChange(
  { board }: Sources,
  rows: RuleRows,
  change: BoardChange,
  call: Call,
  page?: Page,
): Promise<Effect> {
  const userIds = usersChangedBy(change);
  const wanted = page && userIds?.length === 1 ? { ...page, size: Infinity } : page;
  const summary = await (userIds ? someUsersThread : wholeBoardThread).inTurn(call, async (ask) => {
    await loadAnalysis(ask, rows, userIds ? scanOnly(board, userIds) : board.scanUsers(), userIds ?? []);
    return ask('effect', change, wanted);
  });

  const [userNames, { forums }] = await Promise.all([readNames(board, sampledIds(summary)), board.readDirectory()]);
  return withNames(summary, userNames, new Map(forums.map((forum) => [forum.id, forum.name])));
}

/** A change is either to some users' own rows or, where this is undefined, to the rules. */
function usersChangedBy({ membership, userGrants }: BoardChange): number[] | undefined {
  if (membership) return [membership.userId];
  return userGrants && ascendingIds([...userGrants.remove, ...userGrants.insert].map((row) => row.holderId));
}

async function* scanOnly(board: Board, userIds: readonly number[]): AsyncGenerator<UserRows[]> {
  for (const ids of chunksOf(userIds, IDS_PER_LOOKUP)) yield (await board.readUsers(ids)).sort((a, b) => a.id - b.id);
}
