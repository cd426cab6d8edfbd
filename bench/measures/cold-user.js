const { sleep } = require('../../test/harness/processes');
const { load } = require('../load');
const { checkTarget } = require('../oracle');
const { portOf } = require('../stage');
const { median } = require('../statistics');

const CALLS = 200;

/** One call after another, about users whom the server has never seen, holds, and has to confirm. */
async function measureColdUser(stages, report) {
  for (const stage of Object.values(stages)) {
    const { server } = await stage.servedBy('cold');
    const questions = stage.oracle.coldQuestions;
    const [users, others] = [questions.slice(0, CALLS), questions.slice(CALLS, 2 * CALLS)].map((some) =>
      checkTarget(portOf(server), some),
    );
    const milliseconds = async () => median((await load(users, { inFlight: 1, count: CALLS })).latencies).toFixed(2);
    await load(others, { seconds: 2 });

    const [unseen, held] = [await milliseconds(), await milliseconds()];
    // Until the watcher has stopped, and their spans have run out. Then one call confirms the rules.
    await sleep(13_000);
    const returning = await milliseconds();
    await server.kill();
    report.add(
      `Check on \`${stage.name}\` of a user in use, one who returns, and one never seen`,
      `${held}, ${returning}, ${unseen} ms`,
    );
  }
}

module.exports = { measureColdUser };
