const { Batcher } = require('../../dist/cache/batcher');
const { eventually } = require('../harness/processes');

const nextTurn = () => new Promise(setImmediate);
const always = () => true;

/** Its batches run until the test ends them. */
function manualBatcher(limits) {
  const started = [];
  const load = (ids) =>
    new Promise((resolve, fail) => {
      started.push({ ids, fail, finish: () => resolve(new Map(ids.map((id) => [id, -id]))) });
    });
  return { batcher: new Batcher(load, always, limits), started };
}

test('ids that come while a batch runs wait for it, and then go together', async () => {
  const { batcher, started } = manualBatcher({ size: 10, concurrency: 2, patienceMs: 600_000 });
  const answers = [];
  for (const id of [1, 2, 3]) {
    answers.push(batcher.get([id], always));
    await nextTurn();
  }
  expect(started).toHaveLength(1);
  started[0].finish();
  await nextTurn();
  expect(started.map(({ ids }) => ids)).toEqual([[1], [2, 3]]);
  started[1].finish();
  expect(await Promise.all(answers)).toEqual([[-1], [-2], [-3]]);
});

test('a batch that hangs is overtaken', async () => {
  const { batcher, started } = manualBatcher({ size: 1, concurrency: 2, patienceMs: 10 });
  void batcher.get([1], always);
  const second = batcher.get([2], always);
  await eventually(() => started[1].finish());
  expect(await second).toEqual([-2]);
});

test('a call fails if any of its batches does', async () => {
  const { batcher, started } = manualBatcher({ size: 1, concurrency: 3 });
  const answer = batcher.get([1, 2, 3], always);
  await nextTurn();
  started[2].fail(new Error('third'));
  await nextTurn();
  started[1].fail(new Error('second'));
  started[0].finish();
  await expect(answer).rejects.toThrow('second');
});
