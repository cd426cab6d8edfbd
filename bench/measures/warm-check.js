const { output } = require('../../harness/processes');
const { scratchFile } = require('../../harness/saved-forms');
const { load } = require('../load');
const { CERBOS_VERSION, startCerbos, startEmptyHandler } = require('../peers');
const { alternate, percentile, whole } = require('../statistics');

const SHARE_OF_PEAK = 0.85;

async function h2load({ port, path, requests }) {
  const headers = ['-H', 'content-type: application/grpc', '-H', 'te: trailers'];
  const body = scratchFile('body', requests[0].body);
  const text = await output('h2load', [
    '-D',
    2,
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
  await large.warm();
  await huge.warm();
  const [empty, cerbos] = [await startEmptyHandler(large.checks), await startCerbos(large.oracle.questions)];
  const targets = { cerbos, empty, large: large.checks, huge: huge.checks };
  const each = (names, options) => Object.fromEntries(names.map((name) => [name, () => load(targets[name], options)]));
  await alternate(1, each(Object.keys(targets), { seconds: 4 }));

  const peak = await alternate(15, each(Object.keys(targets), { seconds: 2 }));
  const rate = (name) => peak((round) => round[name].perSecond);
  const ratio = (name, other) => peak((round) => round[name].perSecond / round[other].perSecond);
  const ofRatio = (what, name, other, target) =>
    report.add(what, `${ratio(name, other).toFixed(2)}×`, `at least ${target}×`, ratio(name, other) >= target);

  report.add('Warm Check on `large`, `huge`', `${whole(rate('large'))}, ${whole(rate('huge'))} calls/s`);
  report.add(
    `Empty grpc-js handler, Cerbos ${CERBOS_VERSION}`,
    `${whole(rate('empty'))}, ${whole(rate('cerbos'))} calls/s`,
  );
  ofRatio('Warm Check against the empty handler', 'large', 'empty', 0.9);
  ofRatio('Warm Check against Cerbos', 'large', 'cerbos', 1.8);
  report.add(
    'Warm Check on `huge` against `large`',
    `${ratio('huge', 'large').toFixed(2)}×`,
    'the same, within 5%',
    ratio('huge', 'large') >= 0.95,
  );
  report.chart([
    ['empty grpc-js handler', rate('empty')],
    ['phpbb-pdp, 100,000 users', rate('large')],
    ['phpbb-pdp, 1,000,000 users', rate('huge')],
    [`Cerbos ${CERBOS_VERSION}, one rule`, rate('cerbos')],
  ]);

  // Long rounds, so that each has its share of full garbage collections.
  const steadyRate = rate('cerbos') * SHARE_OF_PEAK;
  const steady = await alternate(3, each(['cerbos', 'large', 'huge'], { seconds: 10, rate: steadyRate }));
  const p99 = (name) => steady((round) => percentile(round[name].latencies, 0.99));
  report.add(
    `p99 at ${whole(steadyRate)} calls/s: \`large\`, \`huge\`, Cerbos`,
    `${['large', 'huge', 'cerbos'].map((name) => p99(name).toFixed(1)).join(', ')} ms`,
    'no worse than Cerbos',
    Math.max(p99('large'), p99('huge')) <= p99('cerbos'),
  );

  const generators = await alternate(3, { ...each(['empty'], { seconds: 2 }), h2load: () => h2load(empty) });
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
