const { contendersOn } = require('../contenders');
const { alternate } = require('../statistics');

const WITHOUT_STREAM_TABLES = `--require ${JSON.stringify(require.resolve('../without-stream-tables'))}`;
/** The gain is small beside the noise of a round. */
const ROUNDS = 7;

/** Whether src/server/grpc/stream-tables.ts earns its place on this Node release. */
async function measureStreamTables(stages, report) {
  // Both are new, so that they differ in nothing else: the stage's own server has served other calls for minutes.
  const renewing = await stages.large.servedBy('renewing');
  const plain = await stages.large.servedBy('plain', {
    env: { NODE_OPTIONS: `${process.env.NODE_OPTIONS} ${WITHOUT_STREAM_TABLES}` },
  });
  const contenders = contendersOn({ ...stages, renewing, plain })(['plain', 'renewing'], { seconds: 3.4 });
  await alternate(2, contenders);
  const of = await alternate(ROUNDS, contenders);
  await Promise.all([renewing.server.kill(), plain.server.kill()]);

  const ratio = of((round) => round.renewing.perSecond / round.plain.perSecond);
  const what = 'Unary rate on `large` against that without renewed stream tables';
  report.add(what, `${ratio.toFixed(2)}×`);
}

module.exports = { measureStreamTables };
