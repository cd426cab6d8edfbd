const { output } = require('../../test/harness/processes');
const { load } = require('../load');
const { alternate, percentile, whole } = require('../statistics');

/** In a process of its own and at low priority, so that reading does not count as the latency of the checks beside it. */
async function readList(stage, request, pauseMs = 0) {
  return JSON.parse(
    await output('nice', [
      process.execPath,
      require.resolve('../read-list'),
      stage.server.address,
      JSON.stringify(request),
      pauseMs,
    ]),
  );
}

async function measureGetList({ huge }, report) {
  await huge.warm();
  const request = { options: ['f_read'], forumIds: [huge.oracle.openForum] };
  const of = await alternate(5, {
    async run() {
      const { outcome, latencies } = await load(huge.checks, { rate: 500, during: () => readList(huge, request) });
      if (outcome.users !== huge.oracle.readerCount) throw new Error(`GetList gave ${outcome.users} users`);
      return { seconds: outcome.seconds, p99: percentile(latencies, 0.99) };
    },
  });
  const [seconds, p99] = [of(({ run }) => run.seconds), of(({ run }) => run.p99)];
  report.add(`GetList of a forum's ${whole(huge.oracle.readerCount)} readers on \`huge\``, `${seconds.toFixed(2)} s`);
  report.add('p99 of 500 checks/s beside it', `${p99.toFixed(1)} ms`);
}

const COUNT_USERS = `
  local count = 0
  for _, key in ipairs(redis.call('KEYS', '*:users:*')) do count = count + redis.call('HLEN', key) end
  return count`;
const usersInRedis = ({ redis }) => redis.call('eval', COUNT_USERS, 0);

async function measureMemory(stages, report) {
  for (const stage of Object.values(stages)) {
    await stage.warm();
    await load(stage.checks, { during: () => readList(stage, {}, 2) });
    const megabytes = stage.peakMegabytes();
    report.add(`Peak memory of the server on \`${stage.name}\``, `${whole(megabytes)} MB`);

    const bytes = (await stage.redisStatistic('used_memory')) / (await usersInRedis(stage));
    report.add(`Redis, with the users of \`${stage.name}\` asked about so far`, `${whole(bytes)} bytes a user`);
  }
}

module.exports = { measureGetList, measureMemory, readList };
