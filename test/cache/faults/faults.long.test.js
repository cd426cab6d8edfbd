const { violationsIn } = require('./check-history');
const { GUARDS, runScenario } = require('./scenario');

test.each(['InnoDB', 'MyISAM'])(
  'on %s, no promise is broken under any kind of fault',
  async (engine) => {
    const { violations, answers, visitorAnswers, invalidations } = await runScenario({ seed: 1, rounds: 1, engine });
    expect(violations.slice(0, 10)).toEqual([]);
    expect(answers).toBeGreaterThan(1000);
    expect(visitorAnswers).toBeGreaterThan(100);
    expect(invalidations).toBeGreaterThan(20);
  },
  180_000,
);

test.each([
  ['lag', 'slow scans'],
  ['moment', 'paired edits'],
  ['pairing', 'paired edits'],
  ['fence', 'slow rebuilds'],
])(
  'the same test finds a violation once the %s guard is taken out',
  async (guard, fault) => {
    const { violations } = await runScenario({ seed: 1, rounds: 80, faultNames: [fault], withoutGuard: guard });
    expect(violations.map((violation) => violation.promise)).toContain(GUARDS[guard]);
  },
  300_000,
);

test.each([
  [{ startedAt: 1111, counters: [['own 2', 0]] }, 'nothing older than the lag'],
  [
    {
      startedAt: 300,
      counters: [
        ['own 2', 0],
        ['role', 1],
      ],
    },
    'true of some state',
  ],
  [{ startedAt: 50, counters: [['own 2', 1]] }, 'no invented answer'],
  [{ startedAt: 50, code: 'INTERNAL' }, 'a fault gives UNAVAILABLE'],
])('the checker rejects %j', (read, promise) => {
  const writes = new Map([
    ['own 2', [{ value: 1, startedAt: 100, committedAt: 110 }]],
    ['role', [{ value: 1, startedAt: 111, committedAt: 120 }]],
  ]);
  const history = {
    writes,
    reads: [{ userId: 2, endedAt: read.startedAt + 1, ...read }],
    invalidations: [],
    boardOutages: [],
  };
  expect(violationsIn(history, { maxLagMs: 1000 })).toMatchObject([{ promise }]);
});
