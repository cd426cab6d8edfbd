import { ascendingIds } from '../../support/collections/ids';
import type { RuleRows, UserRows } from '../../rules/permissions/rows';
import type { Effect } from '../../api/messages';
import type { BoardChange } from '../../rules/audit/effect';
import { sampledIds, withNames } from '../../rules/audit/summary';
import type { Board } from '../../board/board';
import { chunksOf } from '../../support/collections/chunks';
import { AnalysisThread, wholeBoardThread } from './analysis-thread';
import { loadAnalysis } from './load-analysis';
import { readNames } from './samples';
import type { Call, Sources } from '../handlers';

const IDS_PER_LOOKUP = 1000;

/** So that a write to some users need not wait for an audit. */
const someUsersThread = new AnalysisThread();

/** Who gains and who loses. */
export async function effectOfChange(
  { board }: Sources,
  rows: RuleRows,
  change: BoardChange,
  call: Call,
): Promise<Effect> {
  const { remove = [], insert = [] } = change.userGrants ?? {};
  const userIds = ascendingIds([...remove, ...insert].map((row) => row.holderId));
  // A write changes either users' own rows or the rules.
  const changesRules = change.userGrants === undefined;

  const summary = await (changesRules ? wholeBoardThread : someUsersThread).inTurn(call, async (ask) => {
    await loadAnalysis(ask, rows, changesRules ? board.scanUsers() : scanOnly(board, userIds), userIds);
    return ask('effect', change);
  });

  const [userNames, { forums }] = await Promise.all([readNames(board, sampledIds(summary)), board.readDirectory()]);
  return withNames(summary, userNames, new Map(forums.map((forum) => [forum.id, forum.name])));
}

async function* scanOnly(board: Board, userIds: readonly number[]): AsyncGenerator<UserRows[]> {
  for (const ids of chunksOf(userIds, IDS_PER_LOOKUP)) yield (await board.readUsers(ids)).sort((a, b) => a.id - b.id);
}
