import type { UserSet } from '../../api/messages';
import { Census, type Cohort } from '../../audit/census';
import type { Sample } from '../../audit/user-set';
import type { Work } from '../../audit/work';
import type { Board } from '../../board/board';
import { chunksOf } from '../../support/chunks';
import { PdpError } from '../../support/errors';
import type { Call } from '../handlers';
import { TimeSlice, stopIfCancelled } from '../time-slice';

const MAX_WAITING = 32;
const USERS_PER_STEP = 256;
const IDS_PER_LOOKUP = 1000;

let lastInQueue: Promise<unknown> = Promise.resolve();
let queued = 0;

/** Runs work that holds all of a board's users in memory. A process does one such at a time, to bound that memory. */
export async function inTurn<Result>(call: Call, work: () => Promise<Result>): Promise<Result> {
  if (queued > MAX_WAITING) {
    throw new PdpError('RESOURCE_EXHAUSTED', `${MAX_WAITING} calls that read every user are waiting; try again later`);
  }
  queued++;
  const result = lastInQueue.then(() => {
    stopIfCancelled(call);
    return work();
  });
  // The queue must not keep the result alive.
  lastInQueue = result.then(
    () => queued--,
    () => queued--,
  );
  return result;
}

export async function inSlices<Result>(work: Work<Result>, call: Call): Promise<Result> {
  const slice = new TimeSlice(call);
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
    if (slice.isOver) await slice.awaitNext();
  }
}

/** Reads every user. Call it in turn. */
export async function readCohorts(board: Board, call: Call, singledOut: Iterable<number> = []): Promise<Cohort[]> {
  const census = new Census(new Set(singledOut));
  const slice = new TimeSlice(call);
  for await (const users of board.scanUsers()) {
    for (const some of chunksOf(users, USERS_PER_STEP)) {
      if (slice.isOver) await slice.awaitNext();
      for (const user of some) census.add(user);
    }
  }
  return census.cohorts;
}

export async function readNames(board: Board, ids: readonly number[]): Promise<Map<number, string>> {
  const names = new Map<number, string>();
  for (const some of chunksOf([...new Set(ids)], IDS_PER_LOOKUP)) {
    for (const { id, name } of await board.findUsers(some, [])) names.set(id, name);
  }
  return names;
}

/** Looks the users up, and returns what gives any of the samples its names. One deleted meanwhile has an empty name. */
export async function readSamples(board: Board, samples: readonly Sample[]): Promise<(sample: Sample) => UserSet> {
  const sampled = samples.flatMap((sample) => sample.ids);
  const names = await readNames(board, sampled);
  return ({ count, ids }) => ({ count, sample: ids.map((userId) => ({ userId, name: names.get(userId) ?? '' })) });
}
