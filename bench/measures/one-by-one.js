const { RPCS, engine, stockClient } = require('../../test/harness/product/pdp');
const { contendersOn } = require('../contenders');
const { alternate, median } = require('../statistics');

const TURN_SECONDS = 0.5;
const ENGINE_CALLS = 200_000;

/** The latencies of a Node caller that waits for each answer before it asks again. */
function inSequence(stage, ask) {
  let turn = 0;
  return async () => {
    await stage.warm();
    const latencies = [];
    for (const stopAt = performance.now() + TURN_SECONDS * 1000; performance.now() < stopAt;) {
      const { check, result } = stage.oracle.questions[turn++ % stage.oracle.questions.length];
      const startedAt = performance.now();
      const { allowed } = await ask(check);
      latencies.push(performance.now() - startedAt);
      if (allowed !== result.allowed) throw new Error('a wrong answer');
    }
    return { latencies };
  };
}

/** Asks on a stock client's stream, one check at a time. */
function askerOn(stream) {
  let answer;
  stream.on('data', ({ results }) => answer(results[0]));
  return (check) =>
    new Promise((resolve) => {
      answer = resolve;
      stream.write({ checks: [check] });
    });
}

async function measureOneByOne(stages, report) {
  for (const [board, stage] of Object.entries(stages)) {
    const { call, openBothWays } = stockClient(stage.server.address);
    const stream = openBothWays(RPCS.CheckStream);
    const contenders = {
      ...contendersOn(stages)([board, `${board} stream`], { seconds: TURN_SECONDS, inFlight: 1 }),
      stock: inSequence(stage, (check) => call('Check', check)),
      stockStream: inSequence(stage, askerOn(stream)),
      client: inSequence(stage, (check) => stage.server.pdp.check(check)),
    };
    await alternate(2, contenders);
    const of = await alternate(5, contenders);
    stream.end();

    const compare = (what, name, unary) => {
      const microseconds = (one) => Math.round(1000 * of((round) => median(round[one].latencies)));
      const ratio = of((round) => median(round[name].latencies) / median(round[unary].latencies));
      const measured = `${microseconds(name)}, ${microseconds(unary)} µs: ${ratio.toFixed(2)}×`;
      report.add(`Median of one check after another on \`${board}\`: ${what}`, measured, 'at most 0.4×', ratio <= 0.4);
    };
    compare("stream, unary, both by the benchmark's own client", `${board} stream`, board);
    compare('stream, unary, both by a stock grpc-js client', 'stockStream', 'stock');
    compare("our client, a stock grpc-js client's unary call", 'client', 'stock');
  }
}

/** Nanoseconds for each awaited call. */
async function timeOf(ask, checks) {
  let allowedCount = 0;
  const startedAt = performance.now();
  for (let i = 0; i < ENGINE_CALLS; i++) {
    if (await ask(checks[i % checks.length])) allowedCount++;
  }
  return { nanoseconds: ((performance.now() - startedAt) * 1e6) / ENGINE_CALLS, allowedCount };
}

async function measureEngine(stages, report) {
  for (const [board, stage] of Object.entries(stages)) {
    const pdp = await engine({ mysqlUrl: stage.board.url });
    const questions = stage.oracle.questions.slice(0, 10_000);
    const checks = questions.map(({ check }) => ({ ...check }));
    const expected = questions.filter(({ result }) => result.allowed).length * (ENGINE_CALLS / checks.length);
    const contenders = {
      empty: () => timeOf(async () => undefined, checks),
      async check() {
        await pdp.batchCheck({ checks });
        const timed = await timeOf((check) => pdp.isAllowed(check), checks);
        if (timed.allowedCount !== expected) throw new Error('a wrong answer');
        return timed;
      },
    };
    await alternate(2, contenders);
    const of = await alternate(9, contenders);
    await pdp.close();

    const ratio = of(({ check, empty }) => check.nanoseconds / empty.nanoseconds);
    const times = ['check', 'empty'].map((name) => Math.round(of((round) => round[name].nanoseconds))).join(', ');
    const what = `\`openEngine\` on \`${board}\`: an awaited warm check, an awaited empty function`;
    report.add(what, `${times} ns: ${ratio.toFixed(1)}×`, 'at most 20×', ratio <= 20);
  }
}

module.exports = { measureEngine, measureOneByOne };
