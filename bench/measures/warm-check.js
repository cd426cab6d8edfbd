const { output } = require('../../test/harness/processes');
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
  const each = contendersOn({ large, huge }, { cerbos, empty });
  const names = ['empty', 'cerbos', 'large', 'huge', 'large stream', 'huge stream'];
  await alternate(1, each(names, { seconds: 3 }));

  const peak = await alternate(5, each(names, { seconds: ROUND_SECONDS }));
  const rate = (name) => peak((round) => round[name].perSecond);
  const ratio = (name, other) => peak((round) => round[name].perSecond / round[other].perSecond);
  const addRates = (what, pair, unit) =>
    report.add(what, `${pair.map((name) => whole(rate(name))).join(', ')} ${unit}`);

  addRates('Warm unary Check on `large`, `huge`', ['large', 'huge'], 'calls/s');
  addRates('CheckStream, one check a message, on `large`, `huge`', ['large stream', 'huge stream'], 'messages/s');
  addRates(`Empty grpc-js handler, Cerbos ${CERBOS_VERSION}`, ['empty', 'cerbos'], 'calls/s');
  const ratios = ['large', 'huge'].map((board) => `${ratio(board, 'cerbos').toFixed(2)}×`);
  report.add("Unary rate on `large`, `huge` against Cerbos's", ratios.join(', '));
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
