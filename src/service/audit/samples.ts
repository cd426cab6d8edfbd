import type { UserSet } from '../../api/messages';
import type { Sample } from '../../rules/audit/users/user-set';
import type { Board } from '../../board/board';
import { chunksOf } from '../../support/collections/chunks';

const IDS_PER_LOOKUP = 1000;

export async function readNames(board: Board, ids: readonly number[]): Promise<Map<number, string>> {
  const names = new Map<number, string>();
  for (const some of chunksOf([...new Set(ids)], IDS_PER_LOOKUP)) {
    for (const { id, name } of await board.findUsers(some, [])) names.set(id, name);
  }
  return names;
}

/** A user who was deleted meanwhile has an empty name. */
export function userSetOf({ count, ids }: Sample, names: ReadonlyMap<number, string>): UserSet {
  return { count, sample: ids.map((userId) => ({ userId, name: names.get(userId) ?? '' })) };
}

/** Looks the users up, and returns what gives any of the samples its names. */
export async function readSamples(board: Board, samples: readonly Sample[]): Promise<(sample: Sample) => UserSet> {
  const sampled = samples.flatMap((sample) => sample.ids);
  const names = await readNames(board, sampled);
  return (sample) => userSetOf(sample, names);
}
