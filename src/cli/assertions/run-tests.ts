import { LIMITS } from '../../api/limits';
import type { AssertionResult, ExplainStep, Violation } from '../../api/messages';
import { MAX_ASSERTIONS } from '../../rules/audit/assertions';
import type { Pdp } from '../../client/pdp';
import type { NameResolver } from '../../rules/names/name-resolver';
import { PdpError } from '../../support/errors';
import type { Place, Verb, WrittenTest } from './read-test-file';
import { type PlacedAssertion, toAssertions } from './to-assertions';

export interface Failure extends Place {
  readonly verb: Verb;
  /** The forums in which it fails; `violations` has the first few. */
  readonly violationCount: number;
  readonly violations: readonly Violation[];
  /** Explain, for the first user of the first violation. */
  readonly steps: readonly ExplainStep[];
}

export interface TestResult extends Place {
  readonly name: string;
  passed: boolean;
  /** It names only groups without members, so `may` and `may-not` hold of nobody. */
  vacuous: boolean;
  readonly failures: Failure[];
}

/** Every name of every file is resolved before anything is judged. */
export async function runTests(tests: readonly WrittenTest[], pdp: Pdp, names: NameResolver): Promise<TestResult[]> {
  const placed: PlacedAssertion[] = [];
  for (const test of tests) placed.push(...(await toAssertions(test, names)));

  const outcomes: AssertionResult[] = [];
  for (const batch of inBatches(placed)) {
    const { results } = await pdp.checkAssertions({ assertions: batch.map(({ assertion }) => assertion) });
    outcomes.push(...results);
  }

  const results = new Map<WrittenTest, TestResult>();
  for (const [i, { test, claim }] of placed.entries()) {
    const outcome = outcomes[i];
    if (!outcome) throw new PdpError('INTERNAL', 'the server left an assertion unanswered');
    const { file, line, name } = test;
    const result = results.get(test) ?? { file, line, name, passed: true, vacuous: false, failures: [] };
    results.set(test, result);
    const { subjectCount, violationCount, violations } = outcome;
    result.vacuous ||= subjectCount === 0 && (claim.verb === 'may' || claim.verb === 'may-not');
    if (violationCount === 0) continue;
    result.passed = false;
    const steps = await explainFirst(violations, pdp);
    result.failures.push({ file, line: claim.line, verb: claim.verb, violationCount, violations, steps });
  }
  return [...results.values()];
}

async function explainFirst([violation]: readonly Violation[], pdp: Pdp): Promise<ExplainStep[]> {
  const user = violation?.users?.sample[0];
  if (!violation || !user) return [];
  return (await pdp.explain({ userId: user.userId, option: violation.option, forumId: violation.forumId })).steps;
}

/** Each call reads every user, so the batches are as large as a request may be. */
function* inBatches(placed: readonly PlacedAssertion[]): Generator<PlacedAssertion[]> {
  let batch: PlacedAssertion[] = [];
  let ids = 0;
  for (const one of placed) {
    const { userIds, groupIds, forumIds } = one.assertion;
    const ownIds = userIds.length + groupIds.length + forumIds.length;
    if (batch.length === MAX_ASSERTIONS || (batch.length > 0 && ids + ownIds > LIMITS.ids)) {
      yield batch;
      [batch, ids] = [[], 0];
    }
    batch.push(one);
    ids += ownIds;
  }
  yield batch;
}
