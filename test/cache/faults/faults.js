const { sleep } = require('../../harness/processes');
const { asksForChecksums } = require('../../harness/servers/proxy');
const { snapshotKeys } = require('../../harness/servers/redis');

async function lasting(milliseconds, begin, end) {
  await begin();
  await sleep(milliseconds);
  await end();
}

/** Each fault ends by itself. `replica` is picked at random, and `duration` is from 0.2 to 2.5 s. */
const FAULTS = {
  'replica paused': ({ replica, duration }) => lasting(duration, replica.pause, replica.resume),
  'replica killed': ({ replica, duration }) => lasting(duration, replica.kill, replica.start),
  'Redis link cut': ({ replica: { redisLink }, duration }) => lasting(duration, redisLink.cut, redisLink.restore),
  'Redis replies held': ({ replica, duration }) => holdReplies([replica.redisLink], duration),
  'Redis paused': ({ redis, duration }) => lasting(duration, redis.pause, redis.resume),
  'Redis flushed': ({ redis }) => redis.call('flushall'),
  'Redis full': ({ redis, duration }) =>
    lasting(
      duration,
      () => redis.call('config', 'set', 'maxmemory', 1),
      () => redis.call('config', 'set', 'maxmemory', 0),
    ),

  async 'Redis restarted from a snapshot'({ redis, duration }) {
    await lasting(duration, () => redis.call('save'), redis.kill);
    await redis.start();
  },
  async 'Redis keys restored'({ redis, duration }) {
    const restore = await snapshotKeys(redis);
    await sleep(duration);
    await restore();
  },
  'Redis damaged': ({ redis, random }) =>
    redis.use(async (client) => {
      for (const key of await client.keys('*')) {
        const [field] = await client.hkeys(key).catch(() => []);
        if (random.chance(0.3)) await client.del(key);
        else if (field && random.chance(0.6)) await client.hset(key, field, 'damaged');
        else await client.set(key, 'damaged');
      }
    }),

  'MySQL replies held': ({ replica, duration }) => holdReplies([replica.mysqlLink], duration),
  'MySQL paused': ({ mysql, duration }) => lasting(duration, mysql.pause, mysql.resume),
  'MySQL killed': ({ mysql, duration }) => lasting(duration, mysql.kill, mysql.start),

  async 'a table locked'({ board, random, duration }) {
    const backup = await board.pool.getConnection();
    const table = random.pick([
      'user_group',
      'acl_users',
      'users',
      'acl_roles_data',
      'acl_groups',
      'sessions',
      'topics',
    ]);
    await backup.query(`LOCK TABLES phpbb_${table} WRITE`);
    await sleep(duration);
    backup.destroy();
  },
  'slow scans': ({ replicas, duration }) =>
    holdReplies(
      replicas.map((replica) => replica.mysqlLink),
      duration,
      asksForChecksums,
    ),
  /** The first clearing makes reads begin, and the second comes while they are held up. */
  async 'slow rebuilds'({ replica, duration, changeAndClearUsers }) {
    const hold = replica.mysqlLink.holdReplies((request) => request.includes('CAST(user_id'));
    await Promise.all([changeAndClearUsers().then(changeAndClearUsers), sleep(duration / 2)]);
    hold.release();
  },
  async 'paired edits'({ editPair, duration }) {
    for (const until = performance.now() + duration; performance.now() < until; await sleep(150)) await editPair();
  },
};

/** For replicas that read the binary log. "replica killed" and "MySQL killed" hit its reader too. */
const BINLOG_FAULTS = {
  'log rotated': ({ board }) => board.query('FLUSH BINARY LOGS'),
  async 'log purged'({ board, replicas, duration }) {
    for (const replica of replicas) replica.pause();
    await sleep(duration);
    await board.query('FLUSH BINARY LOGS');
    const logs = await board.query('SHOW BINARY LOGS');
    await killLogReaders(board);
    await board.query('PURGE BINARY LOGS TO ?', [logs.at(-1).Log_name]);
    for (const replica of replicas) replica.resume();
  },
  'log link cut': ({ board }) => killLogReaders(board),
  'log stalled': ({ replicas, duration }) =>
    lasting(
      duration,
      () => replicas.forEach((replica) => replica.mysqlLink.stallLog()),
      () => replicas.forEach((replica) => replica.mysqlLink.resumeLog()),
    ),
};

async function killLogReaders(board) {
  const threads = await board.query("SELECT id FROM information_schema.processlist WHERE command LIKE 'Binlog Dump%'");
  for (const { id } of threads) await board.query('KILL ?', [id]).catch(() => {});
}

async function holdReplies(links, duration, matches) {
  const holds = links.map((link) => link.holdReplies(matches));
  await sleep(duration);
  for (const hold of holds) hold.release();
}

module.exports = { BINLOG_FAULTS, FAULTS };
