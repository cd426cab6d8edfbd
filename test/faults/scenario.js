const { createBoard } = require('../../harness/boards');
const { startMariadb } = require('../../harness/mariadb');
const { client, collect, startServer } = require('../../harness/pdp');
const { eventually, freePort, restartable, sleep } = require('../../harness/processes');
const { startProxy } = require('../../harness/proxy');
const { startRedis } = require('../../harness/redis');
const { violationsIn } = require('./check-history');
const {
  FORUM_ID,
  KINDS,
  OPTIONS,
  USER_IDS,
  counterName,
  counterTables,
  countersIn,
  setCounterSql,
} = require('./counters');
const { FAULTS } = require('./faults');
const { seededRandom } = require('../../harness/random');

const REPLICAS = 3;
const READERS_PER_REPLICA = 3;
const CALL = { timeoutMs: 3000 };

/** Three ways to ask which options a user holds. */
const QUESTIONS = [
  async (pdp, userId) => (await pdp.listOptions({ userId, forumId: FORUM_ID }, CALL)).options,
  async (pdp, userId) => {
    const { results } = await pdp.batchCheck(
      { checks: OPTIONS.map((option) => ({ userId, option, forumId: FORUM_ID })) },
      CALL,
    );
    return OPTIONS.filter((_, i) => results[i].allowed);
  },
  async (pdp, userId) =>
    (await collect(pdp.getList({ userIds: [userId], forumIds: [FORUM_ID] }, CALL))).map((entry) => entry.option),
];

async function startReplica(index, { board, redis, env }) {
  const [mysqlLink, redisLink, port] = [await startProxy(board.port), await startProxy(redis.port), await freePort()];
  const flags = [
    '--mysql-url',
    board.urlVia(mysqlLink),
    '--redis-url',
    `redis://127.0.0.1:${redisLink.port}`,
    '--redis-prefix',
    'faults',
  ];
  const replica = await restartable(() => startServer(flags, { port, env }));
  return Object.assign(replica, { index, mysqlLink, redisLink, pdp: client({ address: `127.0.0.1:${port}` }) });
}

/** Checks, changes and invalidations, all at once and under faults. The seed fixes each actor's choices, not their timing. */
class Scenario {
  history = { writes: new Map(), invalidations: [], reads: [], boardOutages: [] };
  faults = {};
  running = true;

  constructor(seed, world) {
    Object.assign(this, world, { seed });
  }

  async read(replica, random) {
    const record = { userId: random.pick(USER_IDS), replica: replica.index, startedAt: performance.now() };
    try {
      record.counters = countersIn(record.userId, await random.pick(QUESTIONS)(replica.pdp, record.userId));
    } catch (error) {
      record.code = error.code ?? error.message;
    }
    this.history.reads.push({ ...record, endedAt: performance.now() });
    await sleep(random.between(0, 20));
  }

  /** One writer for each kind, so that a counter only ever climbs. */
  async write(kind, random) {
    const userId = random.pick(USER_IDS);
    const writes = this.history.writes.get(counterName(kind, userId)) ?? [];
    this.history.writes.set(counterName(kind, userId), writes);
    const write = { value: writes.length + 1, startedAt: performance.now() };
    writes.push(write);
    try {
      await this.board.query(setCounterSql(kind, userId, write.value));
      write.committedAt = performance.now();
      // The rest is left to the watcher.
      if (random.chance(0.7)) await this.invalidate(random.chance(0.15) ? [] : [userId], random.pick(this.replicas));
    } catch {
      // Either may fail under a fault, and then promises nothing.
    }
    await sleep(random.between(0, kind === 'role' ? 4000 : 300));
  }

  async invalidate(userIds, replica) {
    const startedAt = performance.now();
    await replica.pdp.invalidate({ userIds }, CALL);
    this.history.invalidations.push({
      userIds: userIds.length > 0 ? userIds : USER_IDS,
      startedAt,
      endedAt: performance.now(),
    });
  }

  async inject(name, random) {
    const startedAt = performance.now();
    const { redis, mariadb } = this;
    await FAULTS[name]({
      redis,
      mariadb,
      random,
      replica: random.pick(this.replicas),
      duration: random.between(200, 2500),
    });
    if (name.startsWith('MySQL')) this.history.boardOutages.push({ startedAt, endedAt: performance.now() });
    this.faults[name] = (this.faults[name] ?? 0) + 1;
    await sleep(random.between(100, 1000));
  }

  async repeat(name, step) {
    const random = seededRandom(this.seed, name);
    while (this.running) await step(random);
  }

  async run({ rounds, faultNames, stopAtFirstViolation }) {
    const actors = KINDS.map((kind) => this.repeat(kind, (random) => this.write(kind, random)));
    for (const replica of this.replicas) {
      for (let i = 0; i < READERS_PER_REPLICA; i++)
        actors.push(this.repeat(`reader ${replica.index} ${i}`, (random) => this.read(replica, random)));
    }
    try {
      const random = seededRandom(this.seed, 'faults');
      for (const name of Array.from({ length: rounds }, () => random.shuffled(faultNames)).flat()) {
        await this.inject(name, random);
        if (stopAtFirstViolation && violationsIn(this.history).length > 0) break;
      }
    } finally {
      this.running = false;
      await Promise.all(actors);
    }
    await this.awaitRecovery();
  }

  async awaitRecovery() {
    for (const replica of this.replicas) {
      await eventually(() => this.invalidate([], replica));
      await eventually(() => QUESTIONS[0](replica.pdp, USER_IDS[0]));
    }
  }
}

/** Each round injects every fault once, in a seeded order. */
async function runScenario({ seed, rounds, faultNames = Object.keys(FAULTS), withoutFence = false }) {
  const [mariadb, redis] = await Promise.all([startMariadb(), startRedis()]);
  const board = await createBoard('', { port: mariadb.port });
  await board.replaceRows(counterTables());
  const env = withoutFence ? { NODE_OPTIONS: `--require ${JSON.stringify(require.resolve('./without-fence'))}` } : {};
  const replicas = [];
  for (let i = 0; i < REPLICAS; i++) replicas.push(await startReplica(i, { board, redis, env }));

  const scenario = new Scenario(seed, { mariadb, redis, board, replicas });
  await scenario.run({ rounds, faultNames, stopAtFirstViolation: withoutFence });
  const { history, faults } = scenario;
  return {
    answers: history.reads.filter((read) => read.counters).length,
    failedCalls: history.reads.filter((read) => !read.counters).length,
    changes: [...history.writes.values()].flat().filter((write) => write.committedAt).length,
    invalidations: history.invalidations.length,
    faults,
    violations: violationsIn(history),
  };
}

module.exports = { runScenario };
