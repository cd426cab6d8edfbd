const { readFileSync } = require('node:fs');
const { chunksOf } = require('../../dist/support/collections/chunks');
const { accountWith } = require('../../test/harness/servers/accounts');
const { startServer } = require('../../test/harness/product/pdp');
const { eventually, sleep } = require('../../test/harness/processes');
const { seededRandom } = require('../../test/harness/random');
const { load } = require('../load');
const { checkTarget, streamTarget } = require('../oracle');
const { ON_SERVER_CORE, portOf } = require('../stage');
const { alternate, median, whole } = require('../statistics');
const { timeChange, withChanges } = require('./freshness');

const WRITES_PER_SECOND = 200;
/** On each replica. They share a core. */
const CHECKS_PER_SECOND = 250;
const GAP_MS = { users: [100, 400], rules: [1000, 3000] };
/** Many short ones, as the rate of a shared host swings by more than what is at stake. */
const RATE_ROUNDS = 15;
const GRANTS = 'GRANT SELECT ON forum.* TO pdp; GRANT REPLICATION SLAVE, REPLICATION CLIENT ON *.* TO pdp';

/** Logins, and phpBB refilling `user_permissions`: rows that the reader must decode, and that change no answer. */
async function withUnrelatedWrites({ board, oracle }, work) {
  const random = seededRandom(1, 'unrelated');
  const [writes, startedAt] = [[], performance.now()];
  const write = () =>
    board.query(
      "UPDATE phpbb_users SET user_perm_from = 1 - user_perm_from, user_permissions = REPEAT('zik0zj', 100) WHERE user_id = ?",
      [random.pick(oracle.userIds)],
    );
  const ticker = setInterval(() => {
    while (writes.length < ((performance.now() - startedAt) * WRITES_PER_SECOND) / 1000) writes.push(write());
  }, 5);
  try {
    return await work();
  } finally {
    clearInterval(ticker);
    await Promise.all(writes);
  }
}

/** The time that MariaDB has spent on an account's commands, and on the processor for sending it the log. */
async function mysqlSeconds(board, account) {
  const [use] = await board.query('SELECT busy_time FROM information_schema.user_statistics WHERE user = ?', [account]);
  const [{ tid }] = await board.query(
    "SELECT tid FROM information_schema.processlist WHERE user = ? AND command = 'Binlog Dump'",
    [account],
  );
  const [nanoseconds] = readFileSync(`/proc/${tid}/schedstat`, 'utf8').split(' ');
  return use.busy_time + nanoseconds / 1e9;
}

async function timeChanges(board, replicas, changes, gapMs) {
  const random = seededRandom(1, 'changes');
  const delays = [];
  for (const change of changes) {
    await sleep(random.between(...gapMs));
    delays.push((await timeChange(board, replicas, change)).newMs);
  }
  return delays;
}

async function startReplicas({ board, redis, oracle, bin }, url) {
  const flags = [
    '--mysql-url',
    url,
    '--redis-url',
    redis.url,
    '--redis-prefix',
    `${board.database}-binlog`,
    '--binlog',
  ];
  const options = { bin, launcher: ON_SERVER_CORE, clientOptions: { timeoutMs: 30_000 } };
  const replicas = [await startServer(flags, options), await startServer(flags, options)];
  // The reader's start and the backstop's first scan each clear everyone.
  await eventually(async () => {
    const clearings = await Promise.all(replicas.map((one) => one.metric('pdp_invalidations_total{cause="watcher"}')));
    const isReading = replicas.some((one) => one.stderr.includes('reading the binary log'));
    if (!isReading || clearings[0] + clearings[1] === 0) throw new Error('the replicas have not settled');
  }, 60_000);
  for (const { pdp } of replicas) {
    for (const ids of chunksOf(oracle.userIds, 10_000)) {
      await pdp.batchCheck({ checks: ids.map((userId) => ({ userId, option: 'f_read' })) });
    }
  }
  return replicas;
}

/** Two replicas on `huge`, with every user cached, checks spread over all of them, and 200 unrelated writes a second. */
async function measureBinlog({ huge }, report) {
  const replicas = [];
  const account = await accountWith(huge.board, GRANTS);
  // The changes bring a group of their own, which would empty the replicas' caches if it came later.
  await withChanges(huge, async (changes) => {
    try {
      replicas.push(...(await startReplicas(huge, account.url)));
      await measureWith({ huge, account, replicas, changes }, report);
    } finally {
      await Promise.all(replicas.map((one) => one.kill()));
    }
  });
}

async function measureWith({ huge, account, replicas, changes }, report) {
  const { board, oracle } = huge;
  const reader = replicas.find((one) => one.stderr.includes('reading the binary log'));
  const targets = replicas.map((one) => streamTarget(portOf(one), oracle.spreadQuestions));
  const onReader = checkTarget(portOf(reader), oracle.spreadQuestions);
  const underLoad = async (work) => {
    const onSecond = async () => (await load(targets[1], { rate: CHECKS_PER_SECOND, during: work })).outcome;
    return withUnrelatedWrites(
      huge,
      async () => (await load(targets[0], { rate: CHECKS_PER_SECOND, during: onSecond })).outcome,
    );
  };

  await load(onReader, { seconds: 3 });
  // Means, not medians: a full collection falls into some rounds and not others, and counts on both sides.
  const mean = { quiet: 0, busy: 0 };
  const addRound = async (kind) => (mean[kind] += (await load(onReader, { seconds: 1 })).perSecond / RATE_ROUNDS);
  await alternate(RATE_ROUNDS, {
    quiet: () => addRound('quiet'),
    busy: () => withUnrelatedWrites(huge, () => addRound('busy')),
  });
  const ratio = mean.busy / mean.quiet;
  report.add(
    'Warm Check over all of `huge` on the replica that reads the binary log, with 200 writes a second',
    `${whole(mean.busy)} calls/s, ${ratio.toFixed(2)}× a quiet board's`,
  );

  const share = await underLoad(async () => {
    const [before, startedAt] = [await mysqlSeconds(board, account.name), performance.now()];
    await sleep(15_000);
    return (((await mysqlSeconds(board, account.name)) - before) / (performance.now() - startedAt)) * 1000;
  });
  report.add('MySQL meanwhile, for two replicas', `${(share * 100).toFixed(1)}% of a connection`);

  const repeated = (times, some) => Array(times).fill(some).flat();
  for (const [kind, some, gapMs] of [
    ['a user', repeated(10, changes.ofUsers), GAP_MS.users],
    ['a group or a role', repeated(5, [changes.ofGroup, changes.ofRole]), GAP_MS.rules],
  ]) {
    const delays = await underLoad(() => timeChanges(board, replicas, some, gapMs));
    const measured = `median ${whole(median(delays))} ms; at worst ${whole(Math.max(...delays))} ms`;
    report.add(`${delays.length} changes to ${kind} show on both replicas after`, measured);
  }
}

module.exports = { measureBinlog };
