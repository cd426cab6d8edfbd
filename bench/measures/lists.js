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
  report.add(
    `GetList of a forum's ${whole(huge.oracle.readerCount)} readers on \`huge\``,
    `${seconds.toFixed(2)} s`,
    'under 2 s',
    seconds < 2,
  );
  report.add('p99 of 500 checks/s beside it', `${p99.toFixed(1)} ms`, 'under 20 ms', p99 < 20);
}

async function measureWho({ huge }, report) {
  const of = await alternate(3, {
    async seconds() {
      const startedAt = performance.now();
      const { stdout, stderr } = await huge.server.cli('who', 'm_edit');
      const seconds = (performance.now() - startedAt) / 1000;
      checkWhoTable(stdout, stderr, huge.oracle);
      return seconds;
    },
  });
  const seconds = of((round) => round.seconds);
  report.add('The command `who m_edit` on `huge`, start to end', `${seconds.toFixed(2)} s`, 'under 2 s', seconds < 2);
}

/** A user's name on these boards is "user" and their id. */
function checkWhoTable(stdout, stderr, { allows }) {
  const rows = stdout.trim().split('\n').slice(1);
  if (rows.length === 0) throw new Error(`who printed no table: ${stderr}`);
  for (const row of rows.filter((_, i) => i % 100 === 0)) {
    const userIds = [...row.matchAll(/user(\d+)/g)].map(([, id]) => Number(id));
    const isRight = userIds.length > 0 && userIds.every((id) => allows(id, 'm_edit', Number.parseInt(row)));
    if (!isRight) throw new Error(`who printed a wrong row: ${row}`);
  }
}

const COUNT_USERS = `
  local count = 0
  for _, key in ipairs(redis.call('KEYS', '*:users:*')) do count = count + redis.call('HLEN', key) end
  return count`;
const usersInRedis = ({ redis }) => redis.call('eval', COUNT_USERS, 0);

async function measureMemory(stages, report) {
  const LIMITS_MB = { large: 256, huge: 512 };
  for (const stage of Object.values(stages)) {
    await stage.warm();
    await load(stage.checks, { during: () => readList(stage, {}, 2) });
    const [megabytes, limit] = [stage.peakMegabytes(), LIMITS_MB[stage.name]];
    report.add(
      `Peak memory of the server on \`${stage.name}\``,
      `${whole(megabytes)} MB`,
      `under ${limit} MB`,
      megabytes < limit,
    );

    const bytes = (await stage.redisStatistic('used_memory')) / (await usersInRedis(stage));
    const target = stage.name === 'large' ? ['at most 200', bytes <= 200] : [];
    report.add(
      `Redis, with the users of \`${stage.name}\` asked about so far`,
      `${whole(bytes)} bytes a user`,
      ...target,
    );
  }
}

module.exports = { measureGetList, measureMemory, measureWho };
