const { createBoard } = require('../../harness/boards/boards');
const { BINLOG, startDatabase } = require('../../harness/servers/database');
const { client, collect, startServer } = require('../../harness/product/pdp');
const { eventually, freePort, restartable, sleep } = require('../../harness/processes');
const { startProxy } = require('../../harness/servers/proxy');
const { startRedis } = require('../../harness/servers/redis');
const { violationsIn } = require('./check-history');
const { KINDS, PERMISSION_KINDS, POSTING_KINDS, SHARED_KINDS, VIEWING_KINDS } = require('./counters');
const { ACTIONS, FORUM_IDS, ITEMS, USER_IDS } = require('./counters');
const { counterName, counterSchema, counterTables, countersIn, setCounterSql, visitorOf } = require('./counters');
const { BINLOG_FAULTS, FAULTS } = require('./faults');
const { seededRandom } = require('../../harness/random');

const REPLICAS = 3;
const READERS_PER_REPLICA = 3;
const LIMITS = { maxLagMs: 1000, maxStaleMs: 10_000 };
const CALL = { timeoutMs: 3000 };

const allowedAmong = (ids, { results }) => ids.filter((_, i) => results[i].allowed);

/** Ways to ask what a user may read. Each gives the counters that its answer spells. */
const PERMISSION_QUESTIONS = [
  async (pdp, userId) => (await pdp.listForums({ userId, option: 'f_read', clean: true }, CALL)).forums,
  async (pdp, userId) => {
    const checks = FORUM_IDS.map((forumId) => ({ userId, option: 'f_read', forumId }));
    return allowedAmong(checks, await pdp.batchCheck({ checks }, CALL));
  },
  (pdp, userId) => collect(pdp.getList({ userIds: [userId], options: ['f_read'] }, CALL)),
].map((ask) => async (pdp, userId) => {
  const forumIds = (await ask(pdp, userId)).map(({ forumId }) => forumId);
  return countersIn(userId, PERMISSION_KINDS, forumIds);
});

async function askAsVisitor(pdp, userId) {
  const shown = allowedAmong(ITEMS, await pdp.canView({ visitor: visitorOf(userId), items: ITEMS }, CALL));
  const ids = shown.map(({ id }) => id);
  return countersIn(userId, VIEWING_KINDS, ids);
}

async function askToPost(pdp, userId) {
  const allowed = allowedAmong(ACTIONS, await pdp.canDo({ visitor: visitorOf(userId), actions: ACTIONS }, CALL));
  const ids = allowed.map(({ id }) => id);
  return countersIn(userId, POSTING_KINDS, ids);
}

/** A visitor's call confirms permissions too, so the last replica gets none, and relies on its cache. */
const questionsFor = ({ index }) => [
  ...PERMISSION_QUESTIONS,
  ...(index < REPLICAS - 1 ? [askAsVisitor, askToPost] : []),
];

async function startReplica(index, { board, redis, env, binlog }) {
  const [mysqlLink, redisLink, port] = [await startProxy(board.port), await startProxy(redis.port), await freePort()];
  const flags = [
    '--mysql-url',
    board.urlVia(mysqlLink),
    '--redis-url',
    `redis://127.0.0.1:${redisLink.port}`,
    '--redis-prefix',
    'faults',
    ...['--max-lag', `${LIMITS.maxLagMs}ms`, '--max-stale', `${LIMITS.maxStaleMs}ms`],
    ...(binlog ? ['--binlog'] : []),
  ];
  const lives = [];
  const replica = await restartable(async () => {
    lives.push(await startServer(flags, { port, env }));
    return lives.at(-1);
  });
  const logs = () => lives.flatMap((life) => life.logs());
  return Object.assign(replica, { index, logs, mysqlLink, redisLink, pdp: client({ address: `127.0.0.1:${port}` }) });
}

/** Checks, changes and invalidations, all at once and under faults. The seed fixes each actor's choices, not their timing. */
class Scenario {
  history = { writes: new Map(), invalidations: [], reads: [], boardOutages: [] };
  faults = {};
  lastWrites = {};
  running = true;

  constructor(seed, world) {
    Object.assign(this, world, { seed });
  }

  async read(replica, random) {
    const record = { userId: random.pick(USER_IDS), replica: replica.index, startedAt: performance.now() };
    try {
      record.counters = await random.pick(questionsFor(replica))(replica.pdp, record.userId);
    } catch (error) {
      record.code = error.code ?? error.message;
    }
    this.history.reads.push({ ...record, endedAt: performance.now() });
    await sleep(random.between(0, 20));
  }

  /** Writes of one kind take turns, so that a counter only ever climbs. A failed write promises nothing. */
  raise(kind, userId) {
    const writes = this.history.writes.get(counterName(kind, userId)) ?? [];
    this.history.writes.set(counterName(kind, userId), writes);
    const send = async () => {
      const write = { value: writes.length + 1, startedAt: performance.now() };
      writes.push(write);
      await this.board.query(setCounterSql(kind, userId, write.value));
      write.committedAt = performance.now();
    };
    this.lastWrites[kind] = Promise.resolve(this.lastWrites[kind])
      .then(send)
      .catch(() => {});
    return this.lastWrites[kind];
  }

  /** Half of the changes or more are left for the replicas to find. */
  async write(kind, random) {
    const userId = random.pick(USER_IDS);
    await this.raise(kind, userId);
    if (random.chance(PERMISSION_KINDS.includes(kind) ? 0.5 : 0.1)) {
      await this.invalidate(random.chance(0.05) ? [] : [userId], random.pick(this.replicas)).catch(() => {});
    }
    await sleep(random.between(0, SHARED_KINDS.includes(kind) ? 4000 : 300));
  }

  /** Two kinds of rows, in either order, with nothing between. */
  async editPair(random) {
    const userId = random.pick(USER_IDS);
    for (const kind of random.shuffled([random.pick(['role', 'role', 'topic', 'session', 'lock']), 'member']))
      await this.raise(kind, userId);
  }

  async changeAndClearUsers(replica) {
    for (const userId of USER_IDS) await this.raise('own', userId);
    await this.invalidate(USER_IDS, replica).catch(() => {});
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
    const { redis, mysql, board, replicas } = this;
    const [replica, duration] = [random.pick(replicas), random.between(200, 2500)];
    const reached = name === 'MySQL replies held' ? [replica] : replicas;
    const outage = { startedAt: performance.now(), endedAt: Infinity, replicas: reached.map(({ index }) => index) };
    if (name.startsWith('MySQL')) this.history.boardOutages.push(outage);
    const edits = {
      editPair: () => this.editPair(random),
      changeAndClearUsers: () => this.changeAndClearUsers(replica),
    };
    await { ...FAULTS, ...BINLOG_FAULTS }[name]({ redis, mysql, board, replicas, replica, duration, random, ...edits });
    outage.endedAt = performance.now();
    this.faults[name] = (this.faults[name] ?? 0) + 1;
    await sleep(random.between(100, 1000));
  }

  async repeat(name, step) {
    const random = seededRandom(this.seed, name);
    while (this.running) await step(random);
  }

  async run({ rounds, faultNames, untilBroken }) {
    const actors = KINDS.map((kind) => this.repeat(kind, (random) => this.write(kind, random)));
    for (const replica of this.replicas) {
      for (let i = 0; i < READERS_PER_REPLICA; i++)
        actors.push(this.repeat(`reader ${replica.index} ${i}`, (random) => this.read(replica, random)));
    }
    try {
      const random = seededRandom(this.seed, 'faults');
      for (const name of Array.from({ length: rounds }, () => random.shuffled(faultNames)).flat()) {
        await this.inject(name, random);
        if (untilBroken && violationsIn(this.history, LIMITS).some(({ promise }) => promise === untilBroken)) break;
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
      await eventually(() => askAsVisitor(replica.pdp, USER_IDS[0]));
    }
  }
}

/** The promise that each guard keeps. */
const GUARDS = {
  lag: 'nothing older than the lag',
  moment: 'true of some state',
  pairing: 'true of some state',
  fence: 'nothing older than an invalidation',
};

/** Each round injects every fault once, in a seeded order. Without a guard, it stops once that guard is missed. */
async function runScenario({ seed, rounds, faultNames, withoutGuard, engine, binlog, startMysql = startDatabase }) {
  const [mysql, redis] = await Promise.all([startMysql(binlog ? BINLOG : []), startRedis()]);
  const board = await createBoard(counterSchema(engine), { port: mysql.port, engine });
  await board.replaceRows(counterTables());
  const preload = `--require ${JSON.stringify(require.resolve('./without-guard'))}`;
  const env = withoutGuard ? { NODE_OPTIONS: preload, WITHOUT_GUARD: withoutGuard } : {};
  const replicas = [];
  for (let i = 0; i < REPLICAS; i++) replicas.push(await startReplica(i, { board, redis, env, binlog }));

  const scenario = new Scenario(seed, { mysql, redis, board, replicas });
  const allFaults = Object.keys({ ...FAULTS, ...(binlog && BINLOG_FAULTS) });
  await scenario.run({ rounds, faultNames: faultNames ?? allFaults, untilBroken: GUARDS[withoutGuard] });
  const { history, faults } = scenario;
  return {
    answers: history.reads.filter((read) => read.counters).length,
    visitorAnswers: history.reads.filter((read) => read.counters?.length > PERMISSION_KINDS.length).length,
    failedCalls: history.reads.filter((read) => !read.counters).length,
    changes: [...history.writes.values()].flat().filter((write) => write.committedAt).length,
    invalidations: history.invalidations.length,
    logReadings: replicas.flatMap((replica) => replica.logs()).filter(({ msg }) => msg === 'reading the binary log')
      .length,
    faults,
    violations: violationsIn(history, LIMITS),
  };
}

module.exports = { GUARDS, runScenario };
