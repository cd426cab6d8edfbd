const { engine } = require('../../test/harness/product/pdp');
const { alternate } = require('../statistics');

const ENGINE_CALLS = 200_000;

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
    report.add(what, `${times} ns: ${ratio.toFixed(1)}×`);
  }
}

module.exports = { measureEngine };
