const { contendersOn } = require('../contenders');
const { alternate } = require('../statistics');

const WITHOUT_STREAM_TABLES = `--require ${JSON.stringify(require.resolve('../without-stream-tables'))}`;
/** The gain is small beside the noise of a round. */
const ROUNDS = 13;

/** Whether src/grpc/stream-tables.ts earns its place on this Node release. */
async function measureStreamTables({ large, huge }, report) {
  const plain = await large.servedBy('plain', {
    env: { NODE_OPTIONS: `${process.env.NODE_OPTIONS} ${WITHOUT_STREAM_TABLES}` },
  });
  const contenders = contendersOn({ large, huge, plain })(['plain', 'large'], { seconds: 3.4 });
  await alternate(2, contenders);
  const of = await alternate(ROUNDS, contenders);
  await plain.server.kill();

  const ratio = of((round) => round.large.perSecond / round.plain.perSecond);
  const what = 'Unary rate on `large` against that without renewed stream tables';
  report.add(what, `${ratio.toFixed(2)}×`, 'at least 1.2×', ratio >= 1.2);
}

module.exports = { measureStreamTables };
