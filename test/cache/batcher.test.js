const { Batcher } = require('../../dist/cache/batcher');
const { eventually } = require('../harness/processes');
const { SYSTEM_CLOCK } = require('../../dist/support/async/clock');

const nextTurn = () => new Promise(setImmediate);

/** Its batches run until the test ends them, and give their keys. */
function manualBatcher(size) {
  const started = [];
  const read = (keys) => new Promise((resolve, fail) => started.push({ keys, fail, finish: () => resolve(keys) }));
  return { batcher: new Batcher(read, { clock: SYSTEM_CLOCK, maxSize: size }), started };
}

test('keys that come while a batch runs wait for it, and then go together', async () => {
  jest.useFakeTimers({ doNotFake: ['setImmediate', 'performance'] });
  const { batcher, started } = manualBatcher(10);
  const answers = [];
  for (const key of [1, 2, 3]) {
    answers.push(batcher.get([key], 0));
    await nextTurn();
  }
  expect(started).toHaveLength(1);
  started[0].finish();
  await nextTurn();
  jest.useRealTimers();
  started[1].finish();
  expect((await Promise.all(answers)).flat()).toEqual([[1], [2, 3], [2, 3]]);
});

test('a batch that has started is joined only by those for whom it is late enough, and is overtaken if it hangs', async () => {
  const { batcher, started } = manualBatcher(10);
  void batcher.get([1], 0);
  await nextTurn();
  void batcher.get([1], 0);
  const later = batcher.get([1, 2], performance.now());
  await eventually(() => started[1].finish());
  expect([await later, started.length]).toEqual([Array(2).fill([1, 2]), 2]);
});

test('a failure is also that of the batches behind it, and the queue is bounded', async () => {
  const { batcher, started } = manualBatcher(1);
  const keys = Array.from({ length: 64 }, (_, key) => key);
  const answers = Promise.allSettled(keys.map((key) => batcher.get([key], 0)));
  await expect(batcher.get([64], 0)).rejects.toMatchObject({ code: 'RESOURCE_EXHAUSTED' });
  await nextTurn();
  started[0].fail(new Error('first'));
  expect((await answers).map(({ reason }) => reason.message)).toEqual(Array(64).fill('first'));
});
