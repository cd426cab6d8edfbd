const { setTimeout: sleep } = require('node:timers/promises');

/** A clock for the cache that stands still until a test moves it. */
function manualClock() {
  let [time, sleepers] = [1_000_000, []];

  /** Each sleeper wakes at its own time, and gets a moment of real time for its queries. */
  async function pass(milliseconds) {
    for (const end = time + milliseconds; time < end; await sleep(2)) {
      time = Math.min(end, ...sleepers.map(({ wakesAt }) => wakesAt));
      const due = sleepers.filter(({ wakesAt }) => wakesAt <= time);
      sleepers = sleepers.filter((sleeper) => !due.includes(sleeper));
      for (const { wake } of due) wake();
    }
  }

  return {
    now: () => (time += 0.001),
    sleep: (milliseconds) => new Promise((wake) => sleepers.push({ wakesAt: time + milliseconds, wake })),
    pass,
  };
}

module.exports = { manualClock };
