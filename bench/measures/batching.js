const { stockClient } = require('../../harness/pdp');
const { load } = require('../load');
const { batchTarget } = require('../oracle');
const { alternate, whole } = require('../statistics');

const SIZE = 1000;

async function measureBatchCheck(stages, report) {
  for (const stage of Object.values(stages)) {
    await stage.warm();
    const batches = batchTarget(stage.port, stage.oracle.questions, SIZE);
    const contenders = {
      unary: () => load(stage.checks, { seconds: 2 }),
      batch: () => load(batches, { seconds: 2, inFlight: 8 }),
    };
    await alternate(1, contenders);
    const of = await alternate(7, contenders);
    const ratio = of(({ batch, unary }) => (batch.perSecond * SIZE) / unary.perSecond);
    const measured = `${whole(of(({ batch }) => batch.perSecond * SIZE))} decisions/s, ${whole(ratio)}× unary`;
    report.add(`BatchCheck of 1,000 on \`${stage.name}\``, measured, 'at least 100×', ratio >= 100);
  }
}

async function measureClient({ large }, report) {
  await large.warm();
  const { call } = stockClient(large.server.address);
  let turn = 0;

  const perSecondOf = (ask) => async () => {
    const startedAt = performance.now();
    let answered = 0;
    for (; performance.now() < startedAt + 1500; answered += SIZE) {
      turn = (turn + SIZE) % large.oracle.questions.length;
      const questions = large.oracle.questions.slice(turn, turn + SIZE);
      const answers = await Promise.all(questions.map(({ check }) => ask(check)));
      if (answers.some((answer, i) => answer.allowed !== questions[i].result.allowed))
        throw new Error('a wrong answer');
    }
    return (answered / (performance.now() - startedAt)) * 1000;
  };
  const of = await alternate(7, {
    ours: perSecondOf((check) => large.server.pdp.check(check)),
    plain: perSecondOf((check) => call('Check', check)),
  });
  const ratio = of(({ ours, plain }) => ours / plain);
  report.add(
    'The client, 1,000 `check()` calls at once',
    `${whole(of(({ ours }) => ours))} checks/s, ${whole(ratio)}× plain calls`,
    'at least 10×',
    ratio >= 10,
  );
}

module.exports = { measureBatchCheck, measureClient };
