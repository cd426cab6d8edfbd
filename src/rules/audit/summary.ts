import type { Rules } from '../permissions/rules';
import { type Change, compareBoards } from './compare';
import type { Pair, Transition } from './transitions';
import { firstIds } from './users/user-set';

const MAX_LISTED = 1000;

export interface SampledChange {
  readonly option: string;
  readonly forumId: number;
  readonly gainedCount: number;
  readonly lostCount: number;
  readonly gainedIds: readonly number[];
  readonly lostIds: readonly number[];
}

export interface Summary {
  /** The first 1,000 of `changeCount`: those of most users first, then by forum and option. */
  readonly changes: readonly SampledChange[];
  readonly changeCount: number;
  readonly userCount: number;
}

/** The differences between two states of a board, cut to a size that fits a message. */
export function summarize(rules: Pair<Rules>, transitions: readonly Transition[]): Summary {
  const largest: Change[] = [];
  let changeCount = 0;
  const comparison = compareBoards(rules, transitions);
  for (;;) {
    const { done, value } = comparison.next();
    if (done) return { changes: largest.map(sample), changeCount, userCount: value };
    changeCount++;
    largest.splice(largest.findLastIndex((other) => usersOf(other) >= usersOf(value)) + 1, 0, value);
    if (largest.length > MAX_LISTED) largest.pop();
  }
}

const usersOf = ({ gained, lost }: Change): number => gained.count + lost.count;

function sample({ option, forumId, gained, lost }: Change): SampledChange {
  return {
    option,
    forumId,
    gainedCount: gained.count,
    lostCount: lost.count,
    gainedIds: firstIds(gained.parts),
    lostIds: firstIds(lost.parts),
  };
}

export function sampledIds({ changes }: Summary): number[] {
  return changes.flatMap(({ gainedIds, lostIds }) => [...gainedIds, ...lostIds]);
}

/** The summary in the form of the API's `Effect`. */
export function withNames(summary: Summary, users: ReadonlyMap<number, string>, forums: ReadonlyMap<number, string>) {
  const named = (ids: readonly number[]) => ids.map((userId) => ({ userId, name: users.get(userId) ?? '' }));
  const changes = summary.changes.map(({ gainedIds, lostIds, ...change }) => ({
    ...change,
    forumName: forums.get(change.forumId) ?? '',
    gained: named(gainedIds),
    lost: named(lostIds),
  }));
  return { ...summary, changes };
}
