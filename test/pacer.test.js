const { Pacer, SCANS } = require('../dist/cache/watch/pacer');
const { WriteTimes } = require('../dist/cache/watch/write-times');

const MINUTE = 60_000;
let now;
beforeEach(() => {
  now = 0;
  jest.spyOn(performance, 'now').mockImplementation(() => now);
});
afterEach(() => jest.restoreAllMocks());

/** Scans whenever the pacer allows, on a simulated clock, as if every table changed all the time. */
function simulate(costs, spikeAt = Infinity) {
  const pacer = new Pacer();
  const lastScan = {};
  const longestGap = {};
  const late = [];
  const scans = [];
  const scan = (name) => {
    if (name in lastScan && now > pacer.deadline(name, lastScan[name])) late.push(name);
    const cost = costs[name] * (now > spikeAt && name === 'user_group' ? 5 : 1);
    if (cost > costs[name]) spikeAt = Infinity;
    pacer.record(name, now, cost);
    longestGap[name] = Math.max(longestGap[name] ?? 0, now - (lastScan[name] ?? now));
    lastScan[name] = now;
    scans.push({ at: now, cost });
  };
  SCANS.forEach(scan);
  for (; now < 10 * MINUTE; now += 10) {
    if (pacer.nextSmallRound() <= now) pacer.smallScans.forEach(scan);
    const [oldest] = pacer.bigTables.toSorted((a, b) => lastScan[a] - lastScan[b]);
    if (oldest && pacer.earliestScan(oldest) <= now) scan(oldest);
  }
  const busyFrom = (start) =>
    scans.filter(({ at }) => at >= start && at < start + MINUTE).reduce((total, { cost }) => total + cost, 0);
  const afterStart = scans.filter(({ at }) => at > 0);
  return { share: Math.max(...afterStart.map(({ at }) => busyFrom(at))) / MINUTE, longestGap, late };
}

test.each([
  ['a small board', { user_group: 1, users: 1, acl_users: 1, rules: 2 }, SCANS],
  ['100,000 users', { user_group: 95, users: 35, acl_users: 8, rules: 8 }, SCANS],
  ['200,000 users', { user_group: 200, users: 60, acl_users: 8, rules: 8 }, ['users', 'acl_users', 'rules']],
  ['a million users', { user_group: 1100, users: 350, acl_users: 90, rules: 40 }, ['rules']],
])(
  '%s stays within 10%% of a connection in every minute, and slows down on the big tables only',
  (_name, costs, prompt) => {
    const { share, longestGap, late } = simulate(costs);
    expect(share).toBeLessThan(0.1);
    expect(SCANS.filter((scan) => longestGap[scan] + costs[scan] < 1900)).toEqual(prompt);
    expect(late).toEqual([]);
  },
);

test('waiting out one very slow scan does not count as being late', () => {
  expect(simulate({ user_group: 1100, users: 350, acl_users: 90, rules: 40 }, 60_000).late).toEqual([]);
});

test('a table counts as untouched only after a scan that began once the second of its stamp was over', () => {
  const times = new WriteTimes();
  const see = (text, ageMs = 0) => times.see(new Map([['user_group', { text, ageMs }]]));
  see('12:00:00');
  times.scanned('user_group', 900);
  expect(times.isUntouched('user_group')).toBe(false);
  times.scanned('user_group', 1600);
  see('12:00:00');
  expect(times.isUntouched('user_group')).toBe(true);

  // MariaDB dates a commit by the start of its transaction, so an old stamp may be news.
  now = 5000;
  see('11:59:00', 65_000);
  times.scanned('user_group', 4900);
  expect(times.isUntouched('user_group')).toBe(false);
  times.scanned('user_group', 5001);
  expect(times.isUntouched('user_group')).toBe(true);

  see(undefined);
  times.scanned('user_group', 9000);
  expect(times.isUntouched('user_group')).toBe(false);
});
