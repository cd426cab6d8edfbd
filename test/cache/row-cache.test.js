const { RowCache } = require('../../dist/cache/row-cache');

function cacheOf(board) {
  const reads = [];
  async function read(keys) {
    reads.push(keys);
    return new Map(Object.entries(structuredClone(board)));
  }
  return { reads, rows: new RowCache({ read, oldestUsable: () => -Infinity, capacity: 10, batchSize: 500 }) };
}

test('a row that is read again keeps the start of its span only if it is unchanged', async () => {
  const board = { real: { name: 'a' } };
  const { rows } = cacheOf(board);
  const readAgain = () => rows.get(['real'], performance.now());
  const [first, same] = [await readAgain(), await readAgain()];
  board.real.name = 'b';
  const changed = await readAgain();
  expect([same.since === first.since, same.until > first.since]).toEqual([true, true]);
  expect([changed.value, changed.since > same.until]).toEqual([[{ name: 'b' }], true]);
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
