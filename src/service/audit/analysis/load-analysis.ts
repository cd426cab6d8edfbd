import { type RuleRows, allOf } from '../../../rules/permissions/rows';
import type { Rules } from '../../../rules/permissions/rules';
import type { UserRange } from '../../../board/packed/users';
import { chunksOf } from '../../../support/collections/chunks';
import type { Sources } from '../../handlers';
import { withSteadyRules } from '../steady-rules';
import type { Ask } from './analysis-thread';

/** Checks wait while a message is copied. */
const GRANTS_PER_MESSAGE = 2000;

export async function loadAnalysis(
  ask: Ask,
  { options, roleSettings, groups, forumIds, groupGrants }: RuleRows,
  users: AsyncIterable<UserRange>,
  singledOut: readonly number[],
): Promise<void> {
  await ask('begin', { options, roleSettings, groups, forumIds }, new Set(singledOut));
  for (const grants of chunksOf(allOf(groupGrants), GRANTS_PER_MESSAGE)) await ask('addGroupGrants', grants);
  for await (const range of users) await ask('addUsers', range);
}

/** Loads everyone, and resolves to the rules that held all the while. */
export function loadWholeBoard(ask: Ask, sources: Sources, singledOut: readonly number[] = []): Promise<Rules> {
  return withSteadyRules(sources, async ({ rows, rules }) => {
    await loadAnalysis(ask, rows, sources.board.scanUsers(), singledOut);
    return rules;
  });
}
