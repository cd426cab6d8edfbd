import { GLOBAL_SCOPE } from '../../rules/permissions/rows';
import type { Rules } from '../../rules/permissions/rules';
import { LIMITS, checkLength, checkNotEmpty } from '../../api/limits';
import * as api from '../../api/messages';
import { type Assertion, type Expectation, MAX_ASSERTIONS } from '../../rules/audit/assertions';
import { invalid } from '../../support/errors';
import type { Call, Sources } from '../handlers';
import { TimeSlice } from '../time-slice';
import { wholeBoardThread } from './analysis/analysis-thread';
import { checkGroups, checkScopes, knownOption } from './known';
import { loadWholeBoard } from './analysis/load-analysis';
import { readSamples } from './samples';

const LISTS = { user_ids: 'userIds', group_ids: 'groupIds', forum_ids: 'forumIds', options: 'options' } as const;
const EXPECTATIONS: Partial<Record<api.Expectation, Expectation>> = {
  [api.Expectation.EXPECTATION_MAY]: 'may',
  [api.Expectation.EXPECTATION_MAY_NOT]: 'may not',
  [api.Expectation.EXPECTATION_ONLY]: 'only',
};

export async function checkAssertions(
  sources: Sources,
  request: api.CheckAssertionsRequest,
  call: Call,
): Promise<api.CheckAssertionsResponse> {
  const { board, cache } = sources;
  checkNotEmpty('assertions', request.assertions);
  checkLength('assertions', request.assertions, MAX_ASSERTIONS);
  for (const [field, list] of Object.entries(LISTS)) {
    const total = request.assertions.reduce((sum, assertion) => sum + assertion[list].length, 0);
    if (total > LIMITS.ids) throw invalid(`the assertions have ${total} ${field} in all; the limit is ${LIMITS.ids}`);
  }
  const userIds = request.assertions.flatMap((assertion) => assertion.userIds);
  // A mistake is refused before the wait, though the rules that count are those after it.
  await resolveAll((await cache.currentRules()).rules, request, call);

  const outcomes = await wholeBoardThread.inTurn(call, async (ask) => {
    const rules = await loadWholeBoard(ask, sources, userIds);
    const missing = await ask('missing', userIds);
    request.assertions.forEach((assertion, i) => {
      const userId = assertion.userIds.find((id) => missing.has(id));
      if (userId !== undefined) throw invalid(`assertions[${i}].user_ids: there is no user ${userId}`);
    });
    return ask('outcomes', await resolveAll(rules, request, call));
  });

  const named = await readSamples(
    board,
    outcomes.flatMap(({ violations }) => violations.map((violation) => violation.users)),
  );
  const results = outcomes.map((outcome) => ({
    ...outcome,
    violations: outcome.violations.map((violation) => ({ ...violation, users: named(violation.users) })),
  }));
  return { results };
}

async function resolveAll(rules: Rules, { assertions }: api.CheckAssertionsRequest, call: Call): Promise<Assertion[]> {
  const slice = new TimeSlice(call);
  const resolved: Assertion[] = [];
  for (const [i, assertion] of assertions.entries()) {
    resolved.push(resolve(rules, `assertions[${i}]`, assertion));
    if (slice.isOver) await slice.awaitNext();
  }
  return resolved;
}

function resolve(rules: Rules, field: string, assertion: api.Assertion): Assertion {
  const { userIds, groupIds, forumIds } = assertion;
  const expectation = EXPECTATIONS[assertion.expectation];
  if (!expectation) throw invalid(`${field}.expectation must be one of ${Object.keys(EXPECTATIONS).join(', ')}`);
  if (expectation !== 'only' && userIds.length + groupIds.length === 0) {
    throw invalid(`${field} must name at least one user or group`);
  }
  checkGroups(rules, `${field}.group_ids`, groupIds);
  checkNotEmpty(`${field}.forum_ids`, forumIds);
  checkScopes(rules, `${field}.forum_ids`, forumIds);
  checkNotEmpty(`${field}.options`, assertion.options);
  checkLength(`${field}.options`, assertion.options, LIMITS.options);

  const options = [...new Set(assertion.options)].map((name) => knownOption(rules, `${field}.options`, name));
  const perForum = options.find((option) => !option.global);
  if (perForum && forumIds.includes(GLOBAL_SCOPE)) {
    throw invalid(`${field}.forum_ids: ${perForum.name} is set per forum, so nobody holds it in scope 0`);
  }
  return { expectation, userIds, groupIds, options, forumIds };
}
