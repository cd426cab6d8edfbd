import type { RuleRows } from '../../acl/rows';
import type { Rules } from '../../acl/rules';
import { Census, type Cohort } from '../../audit/census';
import type { Board } from '../../board/board';
import { chunksOf } from '../../support/chunks';
import type { Call, Sources } from '../handlers';
import { withSteadyRules } from '../steady-rules';
import { TimeSlice } from '../time-slice';
import type { Ask } from './survey-thread';

const USERS_PER_STEP = 256;

/** Every user, a range of ids at a time. */
export async function* scanCohorts(
  board: Board,
  call: Call,
  singledOut?: ReadonlySet<number>,
): AsyncGenerator<Cohort[]> {
  const slice = new TimeSlice(call);
  for await (const users of board.scanUsers()) {
    const census = new Census(singledOut);
    for (const some of chunksOf(users, USERS_PER_STEP)) {
      if (slice.isOver) await slice.awaitNext();
      for (const user of some) census.add(user);
    }
    yield census.cohorts;
  }
}

export async function surveyEveryone(
  ask: Ask,
  board: Board,
  call: Call,
  userIds: readonly number[] = [],
): Promise<void> {
  const singledOut = new Set(userIds);
  await ask('begin', singledOut);
  for await (const cohorts of scanCohorts(board, call, singledOut)) await ask('add', cohorts);
}

/** Surveys everyone, and resolves to the rules that held all the while: compiled, and as rows for the thread. */
export function surveyUnderRules(
  ask: Ask,
  sources: Sources,
  call: Call,
  userIds?: readonly number[],
): Promise<[Rules, RuleRows]> {
  return withSteadyRules(sources, async () => {
    await surveyEveryone(ask, sources.board, call, userIds);
    return sources.board.readRules();
  });
}
