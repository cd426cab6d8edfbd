// The fault test at any length: npm run test:faults -- --seed 1 --rounds 20 [--binlog] [--engine MyISAM] [--without GUARD]
const { parseArgs } = require('node:util');
const { runScript } = require('../../harness/cleanup');
const { GUARDS, runScenario } = require('./scenario');

const { values } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    rounds: { type: 'string', default: '20' },
    binlog: { type: 'boolean' },
    engine: { type: 'string' },
    without: { type: 'string' },
  },
});

runScript(async () => {
  if (!/^[1-9]\d{0,2}$/.test(values.rounds)) throw new Error('--rounds must be from 1 to 999');
  if (values.without && !GUARDS[values.without]) throw new Error(`the guards are ${Object.keys(GUARDS).join(', ')}`);
  const { violations, ...figures } = await runScenario({
    seed: values.seed,
    rounds: Number(values.rounds),
    binlog: values.binlog,
    engine: values.engine,
    withoutGuard: values.without,
  });
  console.log({ ...figures, violations: violations.length });
  for (const violation of violations.slice(0, 20)) console.log(JSON.stringify(violation));
  return violations.length === 0 ? 0 : 1;
});
