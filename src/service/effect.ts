import { groupBy } from '../acl/group-by';
import { ascendingIds } from '../acl/ids';
import type { GrantRow, RuleRows, UserRows } from '../acl/rows';
import type { Effect } from '../api/messages';
import type { Cohort } from '../audit/census';
import { compileInSteps } from '../audit/compile-in-steps';
import { type Summary, sampledIds, summarize, withNames } from '../audit/summary';
import type { Transition } from '../audit/transitions';
import type { Work } from '../audit/work';
import type { Board } from '../board/board';
import type { RowChanges } from '../board/writable-board';
import { chunksOf } from '../support/chunks';
import { inSlices, inTurn, readCohorts, readNames } from './audit/survey';
import type { Call, Sources } from './handlers';

const IDS_PER_LOOKUP = 1000;

export interface BoardChange {
  readonly before: RuleRows;
  /** The same object as `before` if only users' rows change. Then no other users are read. */
  readonly after: RuleRows;
  /** The change to acl_users. The board may hold these rows from before it, or from after. */
  readonly userRows?: RowChanges<GrantRow> | undefined;
}

/** Who gains and who loses. */
export async function effectOfChange({ board }: Sources, change: BoardChange, call: Call): Promise<Effect> {
  const { remove = [], insert = [] } = change.userRows ?? {};
  const userIds = ascendingIds([...remove, ...insert].map((row) => row.holderId));
  const summarizeFor = (cohorts: readonly Cohort[]) => inSlices(summaryOf(change, cohorts), call);

  const summary =
    change.before === change.after
      ? await summarizeFor(await readAlone(board, userIds))
      : await inTurn(call, async () => summarizeFor(await readCohorts(board, call, userIds)));

  const [userNames, { forums }] = await Promise.all([readNames(board, sampledIds(summary)), board.readDirectory()]);
  return withNames(summary, userNames, new Map(forums.map((forum) => [forum.id, forum.name])));
}

async function readAlone(board: Board, userIds: readonly number[]): Promise<Cohort[]> {
  const users: UserRows[] = [];
  for (const ids of chunksOf(userIds, IDS_PER_LOOKUP)) users.push(...(await board.readUsers(ids)));
  return users.sort((a, b) => a.id - b.id).map((user) => ({ ...user, userIds: [user.id] }));
}

function* summaryOf({ before, after, userRows }: BoardChange, cohorts: readonly Cohort[]): Work<Summary> {
  const rules = { before: yield* compileInSteps(before), after: yield* compileInSteps(after) };
  const removed = groupBy(userRows?.remove ?? [], (row) => row.holderId);
  const inserted = groupBy(userRows?.insert ?? [], (row) => row.holderId);
  const transitions: Transition[] = [];
  for (const cohort of cohorts) {
    const [remove, insert] = [removed.get(cohort.id), inserted.get(cohort.id)];
    const { userIds } = cohort;
    transitions.push({ userIds, before: replacing(cohort, insert, remove), after: replacing(cohort, remove, insert) });
    yield;
  }
  return yield* summarize(rules, transitions);
}

function replacing(user: UserRows, gone: readonly GrantRow[] = [], added: readonly GrantRow[] = []): UserRows {
  if (gone.length + added.length === 0) return user;
  const keyOf = (row: GrantRow): string => `${row.forumId} ${row.roleId} ${row.optionId} ${row.setting}`;
  const goneKeys = new Set(gone.map(keyOf));
  return { ...user, grants: [...user.grants.filter((row) => !goneKeys.has(keyOf(row))), ...added] };
}
