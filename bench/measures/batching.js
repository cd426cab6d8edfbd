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
    report.add(`BatchCheck of 1,000 on \`${board}\``, measured);
  }
}

module.exports = { measureBatchCheck };
