const { contendersOn } = require('../contenders');
const { latencyChart } = require('../latency-chart');
const { CERBOS_VERSION, sharedCerbos } = require('../peers');
const { alternate, percentile, whole } = require('../statistics');

const BOARDS = ['large', 'huge'];
const ALL = ['cerbos', ...BOARDS, 'large stream', 'huge stream'];

/** The rates that are reported get several long rounds. The others only fill in the chart. */
const STEPS = [
  { rate: 500, rounds: 1, seconds: 2 },
  { rate: 2000, rounds: 4, seconds: 5, isReported: true },
  { rate: 3500, rounds: 1, seconds: 2 },
  { rate: 5000, rounds: 4, seconds: 5, isReported: true },
  { rate: 6500, rounds: 1, seconds: 2 },
];

/** Cerbos's peak on the machine for which those rates were chosen. On a slower one they shrink in proportion. */
const CERBOS_PEAK = 8900;

const LINES = [
  { name: 'cerbos', label: `Cerbos ${CERBOS_VERSION}, one rule`, colour: '#6e7781' },
  { name: 'large', label: 'Check, large', colour: '#1f6feb' },
  { name: 'huge', label: 'Check, huge', colour: '#1f6feb', isDashed: true },
  { name: 'large stream', label: 'CheckStream, large', colour: '#1a7f37' },
  { name: 'huge stream', label: 'CheckStream, huge', colour: '#1a7f37', isDashed: true },
];

/** Percentiles over all rounds together: the median of the rounds would hide a pause that only one of them met. */
async function tailsAt(each, { rate, rounds, seconds }) {
  const latencies = Object.fromEntries(ALL.map((name) => [name, []]));
  const recording = Object.entries(each(ALL, { rate, seconds })).map(([name, run]) => [
    name,
    async () => latencies[name].push((await run()).latencies),
  ]);
  await alternate(rounds, Object.fromEntries(recording));
  const tailOf = (all) => ({ p99: percentile(all, 0.99), 'p99.9': percentile(all, 0.999) });
  return Object.fromEntries(ALL.map((name) => [name, tailOf(latencies[name].flat())]));
}

async function measureLatency(stages, report) {
  const each = contendersOn(stages, { cerbos: await sharedCerbos(stages.large.oracle.questions) });
  const peak = await alternate(1, each(ALL, { seconds: 2 }));
  const scale = Math.min(1, peak((round) => round.cerbos.perSecond) / CERBOS_PEAK);
  const steps = STEPS.map((step) => ({ ...step, rate: Math.round((step.rate * scale) / 10) * 10 }));
  const reported = steps.filter((step) => step.isReported);

  const tailsByRate = new Map();
  for (const step of steps) tailsByRate.set(step.rate, await tailsAt(each, step));

  function compare(what, rate, ours, figure) {
    const tails = tailsByRate.get(rate);
    const ratios = ours.map((name) => tails[name][figure] / tails.cerbos[figure]);
    const times = [...ours, 'cerbos'].map((name) => tails[name][figure].toFixed(1)).join(', ');
    report.add(
      `${what} ${figure} at ${whole(rate)}/s: \`large\`, \`huge\`, Cerbos`,
      `${times} ms: ${ratios.map((ratio) => `${ratio.toFixed(2)}×`).join(', ')}`,
    );
  }
  for (const { rate } of reported) {
    compare('Unary', rate, BOARDS, 'p99');
    compare('Unary', rate, BOARDS, 'p99.9');
  }
  compare('Stream', reported.at(-1).rate, ['large stream', 'huge stream'], 'p99');

  const pointsOf = (name) => [...tailsByRate].map(([rate, tails]) => [rate, tails[name].p99]);
  const lines = LINES.map((line) => ({ ...line, points: pointsOf(line.name) }));
  report.picture('latency', latencyChart('99th percentile of latency, on one core', lines));
}

module.exports = { measureLatency };
