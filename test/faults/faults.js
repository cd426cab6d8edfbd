const { sleep } = require('../../harness/processes');
const { snapshotKeys } = require('../../harness/redis');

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
  'Redis replies held': ({ replica, duration }) => holdReplies(replica.redisLink, duration),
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

  'MySQL replies held': ({ replica, duration }) => holdReplies(replica.mysqlLink, duration),
  'MySQL paused': ({ mariadb, duration }) => lasting(duration, mariadb.pause, mariadb.resume),
  'MySQL killed': ({ mariadb, duration }) => lasting(duration, mariadb.kill, mariadb.start),
};

async function holdReplies(link, duration) {
  const hold = link.holdReplies();
  await sleep(duration);
  hold.release();
}

module.exports = { FAULTS };
