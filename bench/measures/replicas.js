const { cleanUp, cleanupMark } = require('../../test/harness/cleanup');
const { startServer } = require('../../test/harness/product/pdp');
const { load } = require('../load');
const { checkTarget } = require('../oracle');
const { portOf } = require('../stage');
const { whole } = require('../statistics');

const RATE = 2000;
const SECONDS = 12;
const SMALL_GROUP = 700_000;

/** How the load on MySQL grows with replicas and with a change to the rules, and what a new replica finds in Redis. */
async function measureReplicas({ large }, report) {
  const mark = cleanupMark();
  const { board, oracle, redis } = large;
  const servers = [];
  async function addReplica() {
    const storage = ['--mysql-url', board.urlAs('large:x'), '--redis-url', redis.url, '--redis-prefix', 'replicas'];
    const server = await startServer(storage, { bin: large.bin });
    // Each is asked about all the users in use, in an order of its own.
    const target = { ...checkTarget(portOf(server), oracle.questions), turn: servers.length * 50_000 };
    return servers[servers.push(Object.assign(server, { target })) - 1];
  }
  const traffic = (some, options) =>
    Promise.all(some.map(({ target }) => load(target, { rate: RATE / some.length, ...options })));
  async function counters() {
    const rebuilds = await Promise.all(servers.map((server) => server.metric('pdp_rebuilds_total')));
    return { ...(await large.mysqlUse()), rebuilds: rebuilds.reduce((sum, count) => sum + count) };
  }
  async function measure(what, base) {
    const before = await counters();
    await traffic(servers, { seconds: SECONDS });
    const use = Object.fromEntries(
      Object.entries(await counters()).map(([name, value]) => [name, value - before[name]]),
    );
    const figure = (name) => `${whole(use[name])} ${name}${base ? ` (${(use[name] / base[name]).toFixed(2)}×)` : ''}`;
    report.add(`${SECONDS} s of ${what}`, `${figure('rows')}, ${figure('queries')}, ${whole(use.rebuilds)} rebuilds`);
    return use;
  }

  await board.query(`INSERT INTO phpbb_groups (group_id) VALUES (${SMALL_GROUP})`);
  large.server.pause();
  try {
    await large.warm(await addReplica());
    await traffic(servers, { seconds: 8 });
    const one = await measure(`${whole(RATE)} checks/s on one replica`);

    const [{ outcome: hits }] = await traffic([...servers], {
      async during() {
        const newcomer = await addReplica();
        await newcomer.pdp.batchCheck({ checks: oracle.steadyUserIds.map((userId) => ({ userId, option: 'f_read' })) });
        return newcomer.metric('pdp_cache_hits_total{tier="redis"}');
      },
    });
    report.add(`Of those ${whole(oracle.steadyUserIds.length)} users, a new replica finds in Redis`, whole(hits));

    await traffic([...servers], { rate: RATE / 2, during: () => servers.length < 4 && addReplica() });
    await traffic([...servers], { rate: RATE / 3, during: () => servers.length < 4 && addReplica() });
    await traffic(servers, { seconds: 8 });
    const four = await measure('the same checks on four replicas', one);

    // In a forum that does not exist, so that the right answers stay the same.
    await board.query(`INSERT INTO phpbb_acl_groups VALUES (${SMALL_GROUP}, 900000, 1, 0, 1)`);
    await measure('the same after a grant to a small group', four);
  } finally {
    large.server.resume();
    for (const table of ['groups', 'acl_groups'])
      await board.query(`DELETE FROM phpbb_${table} WHERE group_id = ${SMALL_GROUP}`);
    await cleanUp(mark);
  }
}

module.exports = { measureReplicas };
