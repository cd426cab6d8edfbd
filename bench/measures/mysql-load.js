const { chunksOf } = require('../../dist/support/collections/chunks');
const { seededRandom } = require('../../test/harness/random');
const { withChurn } = require('../churn');
const { load } = require('../load');
const { checkTarget, streamTarget } = require('../oracle');
const { portOf } = require('../stage');
const { whole } = require('../statistics');

async function loadWithChurn(stage, target, options) {
  const [before, startedAt] = [await stage.mysqlUse(), performance.now()];
  const { perSecond } = await withChurn(stage, () => load(target, options));
  const share = (((await stage.mysqlUse()).busySeconds - before.busySeconds) / (performance.now() - startedAt)) * 1000;
  return { perSecond, share, shareText: `${(share * 100).toFixed(1)}% of a connection` };
}

/** Each of the board's users once, in random order. */
function everyoneOn(server, { oracle }) {
  const users = seededRandom(1, 'everyone').shuffled(oracle.userIds);
  return checkTarget(
    portOf(server),
    users.map((userId) => oracle.questionAbout(userId)),
  );
}

/** What keeping rows confirmed costs MySQL, while users log in and change groups. */
async function measureMysqlLoad({ large, huge }, report) {
  await huge.warm();
  const steady = await loadWithChurn(huge, streamTarget(huge.port, huge.oracle.questions), { rate: 5000, seconds: 16 });
  report.add('MySQL, with 10,000 users in steady use on `huge`', steady.shareText);

  const allOfLarge = everyoneOn(large.server, large);
  await load(allOfLarge, { seconds: 15 });
  const dense = await loadWithChurn(large, allOfLarge, { seconds: 8 });
  report.add('Check over all 100,000 users of `large`', `${whole(dense.perSecond)} calls/s; MySQL ${dense.shareText}`);

  const target = everyoneOn(huge.server, huge);
  await load(target, { seconds: 10 });
  const spread = await loadWithChurn(huge, target, { seconds: 10 });
  report.add(
    'Check over all 1,000,000 of `huge`, `--max-lag 2s`',
    `${whole(spread.perSecond)} calls/s; MySQL ${spread.shareText}`,
  );

  const server = await huge.startReplica('--max-lag', '60s');
  for (const ids of chunksOf(huge.oracle.userIds, 10_000)) {
    await server.pdp.batchCheck({ checks: ids.map((userId) => ({ userId, option: 'f_read' })) });
  }
  const patient = await loadWithChurn(huge, { ...target, port: portOf(server) }, { seconds: 48 });
  const memory = `peak memory ${whole(huge.peakMegabytes(server))} MB`;
  report.add('The same, `--max-lag 60s`', `${whole(patient.perSecond)} calls/s; MySQL ${patient.shareText}; ${memory}`);
  await server.kill();
}

module.exports = { measureMysqlLoad };
