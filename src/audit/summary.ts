import type { Rules } from '../acl/rules';
import { type Change, type Pair, type Transition, compareBoards } from './compare';
import { firstIds } from './user-set';
import type { Work } from './work';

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
export function* summarize(rules: Pair<Rules>, transitions: readonly Transition[]): Work<Summary> {
  const listed: SampledChange[] = [];
  let changeCount = 0;
  const userCount = yield* compareBoards(rules, transitions, (change) => {
    changeCount++;
    const size = change.gained.count + change.lost.count;
    const place = listed.findLastIndex((other) => other.gainedCount + other.lostCount >= size) + 1;
    if (place >= MAX_LISTED) return;
    listed.splice(place, 0, sample(change));
    if (listed.length > MAX_LISTED) listed.pop();
  });
  return { changes: listed, changeCount, userCount };
}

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
