const { stockClient } = require('../../test/harness/product/pdp');
const { BATCH_SIZE: SIZE, contendersOn } = require('../contenders');
const { alternate, whole } = require('../statistics');

async function measureBatchCheck(stages, report) {
  const each = contendersOn(stages);
  const contenders = {
    ...each(['large', 'huge'], { seconds: 1 }),
    ...each(['large batch', 'huge batch'], { seconds: 1.5, inFlight: 8 }),
  };
  await alternate(1, contenders);
  const of = await alternate(5, contenders);
  const decisions = (round, board) => round[`${board} batch`].perSecond * SIZE;

  for (const board of Object.keys(stages)) {
    const ratio = of((round) => decisions(round, board) / round[board].perSecond);
    const measured = `${whole(of((round) => decisions(round, board)))} decisions/s, ${whole(ratio)}× unary`;
    report.add(`BatchCheck of 1,000 on \`${board}\``, measured, 'at least 100× unary', ratio >= 100);
  }
  const ratio = of((round) => decisions(round, 'huge') / decisions(round, 'large'));
  report.add(
    'BatchCheck rate on `huge` against that on `large`',
    `${ratio.toFixed(2)}×`,
    'at least 0.85×',
    ratio >= 0.85,
  );
}

async function measureClient({ large }, report) {
  await large.warm();
  const { call } = stockClient(large.server.address);
  let turn = 0;

  const perSecondOf = (ask) => async () => {
    const startedAt = performance.now();
    let answered = 0;
    for (; performance.now() < startedAt + 1000; answered += SIZE) {
      turn = (turn + SIZE) % large.oracle.questions.length;
      const questions = large.oracle.questions.slice(turn, turn + SIZE);
      const answers = await Promise.all(questions.map(({ check }) => ask(check)));
      if (answers.some((answer, i) => answer.allowed !== questions[i].result.allowed))
        throw new Error('a wrong answer');
    }
    return (answered / (performance.now() - startedAt)) * 1000;
  };
  const of = await alternate(5, {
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
