import { Bitmap } from '../permissions/bitmap';
import type { Option } from '../permissions/catalog';
import { ascendingIds } from '../../support/collections/ids';
import { profileOf } from '../permissions/profile';
import { GLOBAL_SCOPE } from '../permissions/rows';
import type { Rules } from '../permissions/rules';
import { type Cohort, groupsOf } from './users/cohorts';
import { type Crowd, type Entry, Partition } from './users/partition';
import { type Part, type Sample, type UserSet, isNobody, sampleOf } from './users/user-set';

/** In one call. */
export const MAX_ASSERTIONS = 1000;
const MAX_LISTED = 5;

export type Expectation = 'may' | 'may not' | 'only';

export interface Assertion {
  readonly expectation: Expectation;
  readonly userIds: readonly number[];
  readonly groupIds: readonly number[];
  readonly options: readonly Option[];
  readonly forumIds: readonly number[];
}

export interface Violation {
  readonly option: string;
  readonly forumId: number;
  readonly users: Sample;
}

export interface Outcome {
  readonly subjectCount: number;
  violationCount: number;
  /** The first few, by ascending forum. */
  readonly violations: Violation[];
}

interface Holder extends Entry {
  readonly bitmaps: readonly [Bitmap];
  readonly memberOf: readonly number[];
}

/** Each user whom an assertion names must be singled out in the cohorts. */
export function checkAssertions(rules: Rules, cohorts: readonly Cohort[], assertions: readonly Assertion[]): Outcome[] {
  const holders = cohorts.map((cohort): Holder => {
    const bitmap = new Bitmap(rules, profileOf(rules, cohort));
    return { userIds: cohort.userIds, label: String(cohort.founder), bitmaps: [bitmap], memberOf: groupsOf(cohort) };
  });
  const asked = new Set(
    assertions.flatMap(({ options, forumIds }) => (forumIds.some((id) => id !== GLOBAL_SCOPE) ? options : [])),
  );
  const partition = Partition.of(
    holders,
    [...asked].map((option) => option.name),
  );

  const subjectsByKey = new Map<string, UserSet>();
  const tests = [];
  for (const assertion of assertions) {
    const key = JSON.stringify([assertion.userIds, assertion.groupIds]);
    const subjects = subjectsByKey.get(key) ?? subjectsOf(assertion, partition);
    subjectsByKey.set(key, subjects);
    const outcome: Outcome = { subjectCount: subjects.size, violationCount: 0, violations: [] };
    tests.push({ assertion, subjects, outcome, scopes: new Set(assertion.forumIds) });
  }

  for (const forumId of ascendingIds(assertions.flatMap((assertion) => assertion.forumIds))) {
    const crowds = partition.crowdsIn(forumId);
    for (const { assertion, subjects, outcome } of tests.filter(({ scopes }) => scopes.has(forumId))) {
      const bound = boundBy(assertion.expectation, subjects, crowds);
      for (const option of assertion.options) {
        const expected = assertion.expectation === 'may';
        const parts = bound.filter(({ bitmap }) => bitmap.holds(option, forumId) !== expected).map(({ part }) => part);
        if (parts.length > 0 && ++outcome.violationCount <= MAX_LISTED) {
          outcome.violations.push({ option: option.name, forumId, users: sampleOf(parts) });
        }
      }
    }
  }
  return tests.map((test) => test.outcome);
}

function subjectsOf({ userIds, groupIds }: Assertion, partition: Partition<Holder>): UserSet {
  const [users, groups] = [new Set(userIds), new Set(groupIds)];
  return partition.select(
    (holder) => users.has(holder.userIds[0] ?? 0) || holder.memberOf.some((id) => groups.has(id)),
  );
}

/** The users of whom an assertion says something: its subjects, or with "only" all others. */
function boundBy(
  expectation: Expectation,
  subjects: UserSet,
  crowds: readonly Crowd<Holder>[],
): { part: Part; bitmap: Bitmap }[] {
  const bound = [];
  for (const crowd of crowds) {
    const part = expectation === 'only' ? subjects.outside(crowd) : subjects.within(crowd);
    if (!isNobody(part)) bound.push({ part, bitmap: crowd.example.bitmaps[0] });
  }
  return bound;
}
