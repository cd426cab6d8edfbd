import type { Rules } from '../permissions/rules';
import { type Change, compareBoards } from './compare';
import type { Pair, Transition } from './transitions';
import { FULL_SAMPLE, firstIds } from './users/user-set';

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
  readonly changes: readonly SampledChange[];
  readonly changeCount: number;
  readonly userCount: number;
}

/** Which of the changes to list. */
export interface Page {
  readonly skip?: number;
  readonly size?: number;
  /** Unless it is empty: only the change to this option in `forumId`, with many more of its users. */
  readonly option?: string;
  readonly forumId?: number;
}

type Numbered = Change & { readonly place: number };

const usersOf = ({ gained, lost }: Change): number => gained.count + lost.count;
const weightOf = ({ option, lost }: Change): number => 2 * Number(lost.count > 0) + Number(/^[am]_/.test(option));
const bySize = (a: Numbered, b: Numbered): number => usersOf(b) - usersOf(a) || a.place - b.place;
/** What an owner must not miss comes first: losses, and then the powers of staff. */
const byWeight = (a: Numbered, b: Numbered): number => weightOf(b) - weightOf(a) || bySize(a, b);

/** The differences between two states of a board, cut to a size that fits a message. */
export function summarize(rules: Pair<Rules>, transitions: readonly Transition[], page: Page = {}): Summary {
  const { skip = 0, size = MAX_LISTED, option = '', forumId } = page;
  const end = skip + size;
  let kept: Numbered[] = [];
  const comparison = compareBoards(rules, transitions);
  for (let place = 0; ; place++) {
    const { done, value } = comparison.next();
    if (done) {
      const listed = kept.sort(place > size ? byWeight : bySize).slice(skip, end);
      const changes = listed.map((change) => sample(change, option === '' ? undefined : FULL_SAMPLE));
      return { changes, changeCount: place, userCount: value };
    }
    if (option === '' || (value.option === option && value.forumId === forumId)) kept.push({ ...value, place });
    if (kept.length > 2 * end) kept = kept.sort(byWeight).slice(0, end);
  }
}

function sample({ option, forumId, gained, lost }: Change, size: number | undefined): SampledChange {
  return {
    option,
    forumId,
    gainedCount: gained.count,
    lostCount: lost.count,
    gainedIds: firstIds(gained.parts, size),
    lostIds: firstIds(lost.parts, size),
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
