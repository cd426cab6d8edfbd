const { violationsIn } = require('../faults/check-history');
const { runScenario } = require('../faults/scenario');

test('no promise is broken under any kind of fault', async () => {
  const { violations, answers, invalidations } = await runScenario({ seed: 1, rounds: 1 });
  expect(violations.slice(0, 10)).toEqual([]);
  expect(answers).toBeGreaterThan(1000);
  expect(invalidations).toBeGreaterThan(20);
}, 180_000);

test('the same test finds a violation once the fence against late rebuilds is taken out', async () => {
  const { violations } = await runScenario({
    seed: 1,
    rounds: 80,
    faultNames: ['MySQL replies held'],
    withoutFence: true,
  });
  expect(violations.map((violation) => violation.promise)).toContain('nothing older than an invalidation');
}, 240_000);

test.each([
  [{ startedAt: 9000, counters: [['own 2', 0]] }, 'changes show'],
  [{ startedAt: 50, counters: [['own 2', 1]] }, 'no invented answer'],
  [{ startedAt: 50, code: 'INTERNAL' }, 'a fault gives UNAVAILABLE'],
])('the checker rejects %j', (read, promise) => {
  const writes = new Map([['own 2', [{ value: 1, startedAt: 100, committedAt: 110 }]]]);
  const reads = [{ userId: 2, endedAt: read.startedAt + 1, ...read }];
  expect(violationsIn({ writes, reads, invalidations: [], boardOutages: [] })).toMatchObject([{ promise }]);
});
