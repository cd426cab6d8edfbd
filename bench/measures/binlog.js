const { readFileSync } = require('node:fs');
const { chunksOf } = require('../../dist/support/chunks');
const { accountWith } = require('../../harness/accounts');
const { startServer } = require('../../harness/pdp');
const { eventually, sleep } = require('../../harness/processes');
const { seededRandom } = require('../../harness/random');
const { load } = require('../load');
const { checkTarget, streamTarget } = require('../oracle');
const { ON_SERVER_CORE, portOf } = require('../stage');
const { alternate, median, whole } = require('../statistics');
const { timeChange, withChanges } = require('./freshness');

const WRITES_PER_SECOND = 200;
/** On each replica. They share a core. */
const CHECKS_PER_SECOND = 250;
const ROUNDS = { ofUsers: 10, ofRules: 4 };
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

/** Stands in for a server, and keeps giving the old answer until every replica gives the new one. */
function slowestOf(replicas) {
  const agreed = new Map();
  async function isAllowed(check) {
    const answers = await Promise.all(replicas.map(({ pdp }) => pdp.isAllowed(check)));
    if (answers.every((answer) => answer === answers[0])) agreed.set(check.userId, answers[0]);
    return agreed.get(check.userId);
  }
  return { pdp: { isAllowed } };
}

async function timeChanges(board, changes) {
  const random = seededRandom(1, 'changes');
  const delays = [];
  for (const change of changes) {
    await sleep(random.between(100, 400));
    delays.push((await timeChange(board, change)).newMs);
  }
  return delays;
}

async function startReplicas({ board, redis, oracle }, url) {
  const flags = [
    '--mysql-url',
    url,
    '--redis-url',
    redis.url,
    '--redis-prefix',
    `${board.database}-binlog`,
    '--binlog',
  ];
  const options = { launcher: ON_SERVER_CORE, clientOptions: { timeoutMs: 30_000 } };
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
  await withChanges({ ...huge, server: slowestOf(replicas) }, async (changes) => {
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
  const middle = await alternate(3, {
    quiet: () => load(onReader, { seconds: 3 }),
    busy: () => withUnrelatedWrites(huge, () => load(onReader, { seconds: 3 })),
  });
  const ratio = middle(({ quiet, busy }) => busy.perSecond / quiet.perSecond);
  report.add(
    'Warm Check over all of `huge` on the replica that reads the binary log, with 200 writes a second',
    `${whole(middle(({ busy }) => busy.perSecond))} calls/s, ${ratio.toFixed(2)}× a quiet board's`,
    'at least 0.9×',
    ratio >= 0.9,
  );

  const share = await underLoad(async () => {
    const [before, startedAt] = [await mysqlSeconds(board, account.name), performance.now()];
    await sleep(15_000);
    return (((await mysqlSeconds(board, account.name)) - before) / (performance.now() - startedAt)) * 1000;
  });
  report.add(
    'MySQL meanwhile, for two replicas',
    `${(share * 100).toFixed(1)}% of a connection`,
    'under 2%',
    share < 0.02,
  );

  const kinds = {
    'changes to a user': Array(ROUNDS.ofUsers).fill(changes.ofUsers).flat(),
    "changes to a group's grants": Array(ROUNDS.ofRules).fill(changes.ofRules),
  };
  for (const [kind, some] of Object.entries(kinds)) {
    const delays = await underLoad(() => timeChanges(board, some));
    const [typical, worst] = [median(delays), Math.max(...delays)];
    report.add(
      `${delays.length} ${kind} show on both replicas after`,
      `median ${whole(typical)} ms; at worst ${whole(worst)} ms`,
      'median 100 ms, at worst 400 ms',
      typical <= 100 && worst <= 400,
    );
  }
}

module.exports = { measureBinlog };
