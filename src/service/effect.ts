import { ascendingIds } from '../acl/ids';
import type { Effect } from '../api/messages';
import type { BoardChange } from '../audit/effect';
import { sampledIds, withNames } from '../audit/summary';
import type { Board } from '../board/board';
import { chunksOf } from '../support/chunks';
import { readNames } from './audit/samples';
import { surveyEveryone } from './audit/scan-cohorts';
import { type Ask, SurveyThread, wholeBoardThread } from './audit/survey-thread';
import type { Call, Sources } from './handlers';

const IDS_PER_LOOKUP = 1000;

/** So that a write to some users need not wait for an audit. */
const someUsersThread = new SurveyThread();

/** Who gains and who loses. */
export async function effectOfChange({ board }: Sources, change: BoardChange, call: Call): Promise<Effect> {
  const { remove = [], insert = [] } = change.userGrants ?? {};
  const userIds = ascendingIds([...remove, ...insert].map((row) => row.holderId));
  // A write changes either users' own rows or the rules.
  const changesRules = change.userGrants === undefined;

  const summary = await (changesRules ? wholeBoardThread : someUsersThread).inTurn(call, async (ask) => {
    await (changesRules ? surveyEveryone(ask, board, call) : surveyOnly(ask, board, userIds));
    return ask('effect', change);
  });

  const [userNames, { forums }] = await Promise.all([readNames(board, sampledIds(summary)), board.readDirectory()]);
  return withNames(summary, userNames, new Map(forums.map((forum) => [forum.id, forum.name])));
}

async function surveyOnly(ask: Ask, board: Board, userIds: readonly number[]): Promise<void> {
  await ask('begin', new Set(userIds));
  for (const ids of chunksOf(userIds, IDS_PER_LOOKUP)) {
    const users = (await board.readUsers(ids)).sort((a, b) => a.id - b.id);
    const cohorts = users.map((user) => ({ ...user, userIds: [user.id] }));
    await ask('add', cohorts);
  }
}
