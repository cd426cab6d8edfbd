// usage: npm run bench -- [MEASURE...] [--chart FILE.svg]
const { cpus, totalmem } = require('node:os');
const { parseArgs } = require('node:util');
const { runScript } = require('../harness/cleanup');
const { startMariadb } = require('../harness/mariadb');
const { measureBatchCheck, measureClient } = require('./measures/batching');
const { measureColdUser } = require('./measures/cold-user');
const { measureFreshness } = require('./measures/freshness');
const { measureMysqlLoad } = require('./measures/mysql-load');
const { measureInvalidation } = require('./measures/invalidation');
const { measureGetList, measureMemory } = require('./measures/lists');
const { measureReplicas } = require('./measures/replicas');
const { measureWarmCheck } = require('./measures/warm-check');
const { createReport } = require('./report');
const { ON_LOAD_CORE, Stage, pin } = require('./stage');

// Memory comes after the other loads, so that its peak covers them.
const MEASURES = {
  freshness: measureFreshness,
  mysql: measureMysqlLoad,
  cold: measureColdUser,
  invalidate: measureInvalidation,
  replicas: measureReplicas,
  check: measureWarmCheck,
  batch: measureBatchCheck,
  client: measureClient,
  list: measureGetList,
  memory: measureMemory,
};

runScript(async () => {
  const { values, positionals } = parseArgs({ options: { chart: { type: 'string' } }, allowPositionals: true });
  if (!positionals.every((name) => name in MEASURES))
    throw new Error(`the measures are ${Object.keys(MEASURES).join(', ')}`);

  console.error('Loading the boards...');
  const mariadb = await startMariadb(['--innodb-buffer-pool-size=1G', '--innodb-log-file-size=512M', '--userstat=1']);
  const stages = { large: await Stage.create('large', mariadb), huge: await Stage.create('huge', mariadb) };
  const [{ version }] = await stages.large.board.query('SELECT VERSION() version');
  const redisVersion = /redis_version:(\S+)/.exec(await stages.large.redis.call('info', 'server'))[1];
  const machine = `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  console.log(`${machine}; Node ${process.versions.node}, MariaDB ${version.split('-')[0]}, Redis ${redisVersion}\n`);

  pin(process.pid, ON_LOAD_CORE);
  const report = createReport(values.chart);
  for (const [name, measure] of Object.entries(MEASURES)) {
    if (positionals.length === 0 || positionals.includes(name)) await measure(stages, report);
  }
  return 0;
});
