const { MaxAge } = require('../../dist/cache/max-age');
const { RowCache } = require('../../dist/cache/row-cache');
const { Snapshots } = require('../../dist/cache/snapshots');
const { ALWAYS } = require('../../dist/cache/span');
const { manualClock } = require('../harness/clock');

const LIMITS = { maxLagMs: 100 };

/** Over a board without snapshots. */
function cacheOf(board) {
  const [reads, clock] = [[], manualClock()];
  async function read(keys) {
    reads.push(keys);
    return new Map(Object.entries(structuredClone(board)));
  }
  const views = { openSnapshot: async () => undefined };
  const snapshots = new Snapshots({ ...LIMITS, views, clock, lease: { isHeld: () => true, copy: {} } });
  const settings = { read, oldestUsable: () => -Infinity, capacity: 10, batchSize: 500 };
  const rows = new RowCache({ clock, snapshots, maxAge: new MaxAge(LIMITS) }, settings);
  return { reads, rows, clock, readAgain: (key) => rows.get([key], { ...ALWAYS, since: clock.now() }) };
}

test('a row that is read again keeps the start of its span only if it is unchanged', async () => {
  const board = { real: { name: 'a' } };
  const { readAgain } = cacheOf(board);
  const [first, same] = [await readAgain('real'), await readAgain('real')];
  board.real.name = 'b';
  const changed = await readAgain('real');
  expect([same.since === first.since, same.until > first.since]).toEqual([true, true]);
  expect([changed.value, changed.since > same.until]).toEqual([[{ name: 'b' }], true]);
});

test('a row that nobody looked at for a while starts a new span, however unchanged it looks', async () => {
  const { readAgain, clock } = cacheOf({ real: 1 });
  const first = await readAgain('real');
  await clock.pass(2 * LIMITS.maxLagMs + 1);
  expect((await readAgain('real')).since).toBeGreaterThan(first.until + 2 * LIMITS.maxLagMs);
});

test('the absence of a row begins when it is first seen', async () => {
  const board = { real: 1 };
  const { readAgain } = cacheOf(board);
  const present = await readAgain('real');
  delete board.real;
  const absent = await readAgain('real');
  expect([absent.value, absent.since > present.until]).toEqual([[undefined], true]);
});

test('made-up keys are forgotten, push out no real row, and are shed when too many wait', async () => {
  const { rows, reads } = cacheOf({ real: 1 });
  await rows.get(['real']);
  const outcomes = await Promise.allSettled(Array.from({ length: 33_000 }, (_, n) => rows.get([`made-up ${n}`])));
  expect(outcomes.at(-1).reason).toMatchObject({ code: 'RESOURCE_EXHAUSTED' });
  reads.length = 0;
  expect((await rows.get(['real', 'made-up 20000'])).value).toEqual([1, undefined]);
  expect(reads).toEqual([['made-up 20000']]);
});
