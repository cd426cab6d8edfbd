const { sleep } = require('../../test/harness/processes');
const { load } = require('../load');
const { checkTarget } = require('../oracle');
const { alternate, whole } = require('../statistics');

const WORKING_SET = 10_000;
const WINDOW_MS = 250;

const workingSetOn = (port, { oracle }) => checkTarget(port, oracle.coldQuestions.slice(0, WORKING_SET));

async function clearUnderLoad(stage, target) {
  const { finishedAt, outcome } = await load(target, {
    async during() {
      await sleep(2000);
      const calledAt = performance.now();
      await stage.server.pdp.invalidate();
      const returnedAt = performance.now();
      await sleep(5000);
      return { calledAt, returnedAt };
    },
  });
  const { calledAt, returnedAt } = outcome;
  const rateFrom = (start, length) => finishedAt.filter((at) => at >= start && at < start + length).length / length;
  const usual = rateFrom(calledAt - 1500, 1500);

  let recoveryMs = 0;
  while (recoveryMs < 5000 && rateFrom(calledAt + recoveryMs, WINDOW_MS) < 0.9 * usual) recoveryMs += 50;
  return { recoveryMs, callMs: returnedAt - calledAt };
}

async function measureInvalidation(stages, report) {
  for (const stage of Object.values(stages)) {
    const target = workingSetOn(stage.port, stage);
    await load(target, { seconds: 3 });
    const of = await alternate(3, { run: () => clearUnderLoad(stage, target) });
    const [recoveryMs, callMs] = [of(({ run }) => run.recoveryMs), of(({ run }) => run.callMs)];
    const measured = `returns in ${whole(callMs)} ms; no failed call; 90% of the rate ${(recoveryMs / 1000).toFixed(2)} s after the call`;
    report.add(`Invalidate of everyone under load on \`${stage.name}\``, measured);
  }
}

module.exports = { measureInvalidation, workingSetOn };
