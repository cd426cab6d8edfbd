const { sleep } = require('../../harness/processes');
const { load } = require('../load');
const { checkTarget } = require('../oracle');
const { portOf } = require('../stage');
const { alternate, median, whole } = require('../statistics');

const CALLS = 500;
const ROUNDS = 9;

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

async function measureColdUser(stages, report) {
  for (const stage of Object.values(stages)) {
    const { name, board, oracle } = stage;
    const server = await stage.startReplica();
    const port = portOf(server);
    const firstMs = await meetEachRange(server, oracle);
    const connection = await board.pool.getConnection();
    const executions = () => server.metric('pdp_rebuild_queries_total');
    const microseconds = async (target) => median((await load(target, { inFlight: 1, count: CALLS })).latencies) * 1000;
    await load(checkTarget(port, oracle.coldQuestions.slice(0, CALLS)), { seconds: 3 });
    await server.pdp.invalidate();

    const cold = checkTarget(port, oracle.coldQuestions);
    const warm = checkTarget(port, oracle.coldQuestions.slice(0, CALLS));
    for (let i = 0; i < 10; i++) await microseconds(cold);

    let turn = 0;
    const of = await alternate(ROUNDS, {
      warm: () => microseconds(warm),
      async cold() {
        const before = await executions();
        const time = await microseconds(cold);
        return { time, roundTrips: ((await executions()) - before) / CALLS };
      },
      async select() {
        const times = [];
        for (const { check } of oracle.coldQuestions.slice(turn, (turn += CALLS))) {
          const startedAt = performance.now();
          await connection.execute('SELECT user_type FROM phpbb_users WHERE user_id = ?', [check.userId]);
          times.push(performance.now() - startedAt);
        }
        return median(times) * 1000;
      },
    });
    connection.release();
    await server.kill();

    const [ratio, roundTrips] = [
      of((round) => (round.cold.time - round.warm) / round.select),
      of((round) => round.cold.roundTrips),
    ];
    const times = `cold ${whole(of((round) => round.cold.time))}, warm ${whole(of((round) => round.warm))}, SELECT ${whole(of((round) => round.select))} µs`;
    const measured = `${roundTrips.toFixed(1)} round trip, ${ratio.toFixed(1)}× a SELECT (${times})`;
    report.add(`A cold user on \`${name}\``, measured, 'one, and at most 3×', ratio <= 3 && roundTrips < 1.05);
    const first = `${firstMs.toFixed(1)} ms, ${whole((firstMs * 1000) / of((round) => round.select))}× a SELECT`;
    report.add('The first of 32,768 ids under new rules, which also confirms the rules', first);
  }
}

module.exports = { measureColdUser };
