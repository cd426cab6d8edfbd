import type { BoardView } from '../board/sources/views';
import { Batcher } from './batcher';
import type { Cache } from './open-cache';
import type { Held, Source } from './span';

const ITEMS_PER_READ = 2000;

/** For rows that each call reads anew, such as posts. Calls share a read, so the rows may be other calls' too. */
export function uncached<Item, Rows>(
  { clock, snapshots, maxAge }: Cache,
  read: (items: readonly Item[], view: BoardView) => Promise<Rows>,
): (items: readonly Item[]) => Source<Rows> {
  const readAll = (items: readonly Item[], notBefore = -Infinity) =>
    snapshots.readLatest((view) => read(items, view), Math.max(notBefore, maxAge.forVisitors(clock.now())));
  const settings = { clock, maxSize: ITEMS_PER_READ, sizeOf: (items: readonly Item[]) => items.length };
  const reads = new Batcher((calls) => readAll(calls.flat()), settings);

  // A call that needs them of a later moment reads its own alone, so that it can tell whether they have changed.
  return (items) => async (wanted) =>
    wanted.since > -Infinity
      ? readAll(items, wanted.since)
      : ((await reads.get([items], clock.now()))[0] as Held<Rows>);
}
