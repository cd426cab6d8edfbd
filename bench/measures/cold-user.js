const { sleep } = require('../../test/harness/processes');
const { released } = require('../../test/harness/product/released');
const { load } = require('../load');
const { checkTarget } = require('../oracle');
const { portOf } = require('../stage');
const { alternate, median, whole } = require('../statistics');

const CALLS = 500;
const ROUNDS = 21;

/** Asks about one user in each range of 32,768 ids, and lets the server survey the range. */
async function meetEachRange({ pdp }, { userIds }) {
  const firsts = new Map(userIds.map((userId) => [userId >>> 15, userId]));
  const times = [];
  for (const userId of firsts.values()) {
    const startedAt = performance.now();
    await pdp.check({ userId, option: 'f_read' });
    times.push(performance.now() - startedAt);
    await sleep(5 * times.at(-1) + 100);
  }
  return median(times);
}

const microseconds = async (target) => median((await load(target, { inFlight: 1, count: CALLS })).latencies) * 1000;

/** Warms a server's code and empties its cache. Resolves to a contender that times warm calls, and then cold ones. */
async function contenderOn(server, { coldQuestions }) {
  const warm = checkTarget(portOf(server), coldQuestions.slice(0, CALLS));
  const cold = checkTarget(portOf(server), coldQuestions);
  await load(warm, { seconds: 3 });
  await server.pdp.invalidate();
  for (let i = 0; i < 10; i++) await microseconds(cold);

  const executions = () => server.metric('pdp_rebuild_queries_total');
  return async () => {
    const round = { warm: await microseconds(warm) };
    const before = await executions();
    round.cold = await microseconds(cold);
    return { ...round, roundTrips: ((await executions()) - before) / CALLS };
  };
}

function selectsOn(connection, { coldQuestions }) {
  let turn = 0;
  return async () => {
    const times = [];
    for (const { check } of coldQuestions.slice(turn, (turn += CALLS))) {
      const startedAt = performance.now();
      await connection.execute('SELECT user_type FROM phpbb_users WHERE user_id = ?', [check.userId]);
      times.push(performance.now() - startedAt);
    }
    return median(times) * 1000;
  };
}

async function measureColdUser(stages, report) {
  for (const stage of Object.values(stages)) {
    const { name, board, oracle } = stage;
    const server = await stage.startReplica();
    const firstMs = await meetEachRange(server, oracle);
    const release = (await stage.servedBy('cold-release', { bin: released().bin })).server;
    const connection = await board.pool.getConnection();
    const of = await alternate(ROUNDS, {
      release: await contenderOn(release, oracle),
      ours: await contenderOn(server, oracle),
      select: selectsOn(connection, oracle),
    });
    connection.release();
    await Promise.all([server.kill(), release.kill()]);

    const ratioOf = (who) => of((round) => (round[who].cold - round[who].warm) / round.select);
    const ours = (figure) => of((round) => round.ours[figure]);
    const select = of((round) => round.select);
    const times = `cold ${whole(ours('cold'))}, warm ${whole(ours('warm'))}, SELECT ${whole(select)} µs`;
    const cost = `${ours('roundTrips').toFixed(1)} round trip, ${ratioOf('ours').toFixed(1)}× a SELECT (${times})`;
    report.add(
      `A cold user on \`${name}\``,
      `${cost}; the last release ${ratioOf('release').toFixed(1)}×`,
      'one, and at most 3×',
      ratioOf('ours') <= 3 && ours('roundTrips') < 1.05,
    );
    const first = `${firstMs.toFixed(1)} ms, ${whole((firstMs * 1000) / select)}× a SELECT`;
    report.add('The first of 32,768 ids under new rules, which also confirms the rules', first);
  }
}

module.exports = { measureColdUser };
