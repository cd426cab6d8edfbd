const { load } = require('../load');
const { portOf } = require('../stage');
const { whole } = require('../statistics');
const { workingSetOn } = require('./invalidation');

const STEADY_SECONDS = 12;

/** How the load on MySQL and Redis grows with the number of replicas. */
async function measureReplicas({ large }, report) {
  const servers = [large.server];
  const total = async (series) =>
    (await Promise.all(servers.map((server) => server.metric(series)))).reduce((a, b) => a + b);
  const counters = async () => ({
    ...(await large.mysqlUse()),
    scripts: Number(/cmdstat_evalsha:calls=(\d+)/.exec(await large.redis.call('info', 'commandstats'))[1]),
    rebuilds: await total('pdp_rebuilds_total'),
  });
  async function growthDuring(work) {
    const before = await counters();
    await work();
    return Object.fromEntries(Object.entries(await counters()).map(([name, value]) => [name, value - before[name]]));
  }

  for (const count of [1, 2]) {
    while (servers.length < count) servers.push(await large.startReplica());
    // Each replica is asked about every user of the working set, starting at another place in it.
    const targets = servers.map((server, i) => ({ ...workingSetOn(portOf(server), large), turn: i * 2500 }));
    await large.server.pdp.invalidate();
    const cold = await growthDuring(() =>
      Promise.all(targets.map((target) => load(target, { count: target.requests.length, inFlight: 16 }))),
    );

    const steady = await growthDuring(() =>
      Promise.all(targets.map((target) => load(target, { rate: 1500, seconds: STEADY_SECONDS }))),
    );
    const perSecond = (name) => steady[name] / STEADY_SECONDS;
    const mysql = `MySQL ${perSecond('queries').toFixed(1)} queries/s and ${(perSecond('busySeconds') * 100).toFixed(1)}% of a connection`;
    const measured = `warm: ${mysql}, Redis ${whole(perSecond('scripts'))} calls/s; cold: ${whole(cold.rebuilds)} rebuilds`;
    report.add(`${count} replica${count > 1 ? 's' : ''} on \`large\`, 10,000 users`, measured);
  }
  for (const server of servers.slice(1)) await server.kill();
}

module.exports = { measureReplicas };
