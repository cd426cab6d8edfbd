const { output } = require('../../test/harness/processes');
const { released } = require('../../test/harness/product/released');
const { scratchFile } = require('../../test/harness/boards/saved-forms');
const { contendersOn } = require('../contenders');
const { load } = require('../load');
const { CERBOS_VERSION, sharedCerbos, startEmptyHandler } = require('../peers');
const { alternate, whole } = require('../statistics');

/** Two of a server's rounds of confirming its users. */
const ROUND_SECONDS = 3.4;

async function h2load({ port, path, requests }) {
  const headers = ['-H', 'content-type: application/grpc', '-H', 'te: trailers'];
  const body = scratchFile('body', requests[0].body);
  const text = await output('h2load', [
    '-D',
    1,
    '-c',
    4,
    '-m',
    16,
    '-d',
    body,
    ...headers,
    `http://127.0.0.1:${port}${path}`,
  ]);
  return { perSecond: Number(/([\d.]+) req\/s/.exec(text)[1]) };
}

async function measureWarmCheck({ large, huge }, report) {
  const [empty, cerbos] = [await startEmptyHandler(large.checks), await sharedCerbos(large.oracle.questions)];
  const release = await huge.servedBy('release', { bin: released().bin });
  const each = contendersOn({ large, huge, release }, { cerbos, empty });
  const names = ['empty', 'cerbos', 'large', 'huge', 'release', 'large stream', 'huge stream'];
  await alternate(2, each(names, { seconds: 3 }));

  const peak = await alternate(7, each(names, { seconds: ROUND_SECONDS }));
  await release.server.kill();
  const rate = (name) => peak((round) => round[name].perSecond);
  const ratio = (name, other) => peak((round) => round[name].perSecond / round[other].perSecond);
  const addRatio = (what, name, other, target) =>
    report.add(what, `${ratio(name, other).toFixed(2)}×`, `at least ${target}×`, ratio(name, other) >= target);
  const addRates = (what, pair, unit) =>
    report.add(what, `${pair.map((name) => whole(rate(name))).join(', ')} ${unit}`);

  addRates('Warm unary Check on `large`, `huge`', ['large', 'huge'], 'calls/s');
  addRates('CheckStream, one check a message, on `large`, `huge`', ['large stream', 'huge stream'], 'messages/s');
  addRates(`Empty grpc-js handler, Cerbos ${CERBOS_VERSION}`, ['empty', 'cerbos'], 'calls/s');
  addRatio("Unary rate on `huge` against the empty handler's", 'huge', 'empty', 0.9);
  addRatio("Unary rate on `huge` against the last release's", 'huge', 'release', 0.9);
  addRatio('Unary rate on `huge` against that on `large`', 'huge', 'large', 0.95);
  for (const board of ['large', 'huge']) {
    addRatio(`Unary rate on \`${board}\` against Cerbos's`, board, 'cerbos', 2.2);
    addRatio(`Stream rate on \`${board}\` against our unary rate`, `${board} stream`, board, 3);
  }
  report.chart([
    ['empty grpc-js handler', rate('empty')],
    ['phpbb-pdp, 100,000 users', rate('large')],
    ['phpbb-pdp, 1,000,000 users', rate('huge')],
    [`Cerbos ${CERBOS_VERSION}, one rule`, rate('cerbos')],
  ]);

  const generators = await alternate(3, { empty: () => load(empty, { seconds: 1 }), h2load: () => h2load(empty) });
  const [againstH2load, cpu] = [
    generators((round) => round.empty.perSecond / round.h2load.perSecond),
    peak((round) => round.empty.generatorCpu),
  ];
  report.add(
    'The load generator, on the empty handler',
    `${againstH2load.toFixed(2)}× h2load's rate, with ${whole(cpu * 100)}% of its core`,
  );
}

module.exports = { measureWarmCheck };
