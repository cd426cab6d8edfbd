function percentile(values, share) {
  const sorted = Float64Array.from(values).sort();
  return sorted[Math.min(sorted.length - 1, Math.floor(sorted.length * share))];
}

const median = (values) => percentile(values, 0.5);

/** Runs the contenders in turn, reversing their order each round, so that a drifting machine favours none. */
async function alternate(rounds, contenders) {
  const names = Object.keys(contenders);
  const results = [];
  for (let round = 0; round < rounds; round++) {
    const result = {};
    for (const name of round % 2 ? names.toReversed() : names) result[name] = await contenders[name]();
    results.push(result);
  }
  /** The median, over the rounds, of a figure or a ratio within one round. */
  return (figure) => median(results.map(figure));
}

const whole = (value) => Math.round(value).toLocaleString('en-US');

module.exports = { alternate, median, percentile, whole };
