// usage: npm run bench -- [MEASURE...] [--chart FILE.svg] [--release COMMIT]
const { cpus, totalmem } = require('node:os');
const { parseArgs } = require('node:util');
const { runScript } = require('../test/harness/cleanup');
const { released } = require('../test/harness/product/released');
const { BINLOG, startMariadb } = require('../test/harness/servers/mariadb');
const { measureActions } = require('./measures/actions');
const { measureAudit } = require('./measures/audit');
const { measureBatchCheck } = require('./measures/batching');
const { measureBinlog } = require('./measures/binlog');
const { measureColdUser } = require('./measures/cold-user');
const { measureColdRows } = require('./measures/cold-rows');
const { measureFilter, measureReaders } = require('./measures/listings');
const { measureConsole } = require('./measures/console');
const { measureDump } = require('./measures/dump');
const { measureFreshness } = require('./measures/freshness');
const { measureInvalidation } = require('./measures/invalidation');
const { measureLatency } = require('./measures/latency');
const { measureGetList, measureMemory } = require('./measures/lists');
const { measureMysqlLoad } = require('./measures/mysql-load');
const { measureEngine } = require('./measures/engine');
const { measureLastRelease } = require('./measures/last-release');
const { measureRefusals } = require('./measures/refusals');
const { measureReplicas } = require('./measures/replicas');
const { measureSessions } = require('./measures/sessions');
const { measureStreamTables } = require('./measures/stream-tables');
const { measureVisitors } = require('./measures/visitors');
const { measureWarmCheck } = require('./measures/warm-check');
const { measureWeb } = require('./measures/web');
const { createReport } = require('./report');
const { ON_LOAD_CORE, Stage, pin } = require('./stage');

// Memory comes after the loads that its peak covers. The last few add rows to the boards.
const MEASURES = {
  check: measureWarmCheck,
  tables: measureStreamTables,
  latency: measureLatency,
  release: measureLastRelease,
  engine: measureEngine,
  batch: measureBatchCheck,
  cold: measureColdUser,
  invalidate: measureInvalidation,
  replicas: measureReplicas,
  list: measureGetList,
  mysql: measureMysqlLoad,
  memory: measureMemory,
  refusals: measureRefusals,
  audit: measureAudit,
  console: measureConsole,
  dump: measureDump,
  freshness: measureFreshness,
  binlog: measureBinlog,
  rows: measureColdRows,
  visitors: measureVisitors,
  actions: measureActions,
  filter: measureFilter,
  readers: measureReaders,
  sessions: measureSessions,
  web: measureWeb,
};

runScript(async () => {
  const options = { chart: { type: 'string' }, release: { type: 'string' } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  if (!positionals.every((name) => name in MEASURES))
    throw new Error(`the measures are ${Object.keys(MEASURES).join(', ')}`);

  // For every Node server of the run, as the manual advises on one core.
  process.env.NODE_OPTIONS = `${process.env.NODE_OPTIONS ?? ''} --v8-pool-size=0`;

  console.error('Loading the boards...');
  const mariadb = await startMariadb([
    '--innodb-buffer-pool-size=1G',
    '--innodb-log-file-size=512M',
    '--userstat=1',
    ...BINLOG,
  ]);
  const bin = values.release && released(values.release).bin;
  const stages = { large: await Stage.create('large', mariadb, bin), huge: await Stage.create('huge', mariadb, bin) };
  const [{ version }] = await stages.large.board.query('SELECT VERSION() version');
  const redisVersion = /redis_version:(\S+)/.exec(await stages.large.redis.call('info', 'server'))[1];
  const machine = `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  console.log(`${machine}; Node ${process.versions.node}, MariaDB ${version.split('-')[0]}, Redis ${redisVersion}\n`);

  pin(process.pid, ON_LOAD_CORE);
  const report = createReport(values.chart);
  let status = 0;
  for (const name of positionals.length > 0 ? positionals : Object.keys(MEASURES)) {
    console.error(`Measuring ${name}...`);
    // A run is too long to lose to one measure.
    await MEASURES[name](stages, report).catch((error) => {
      console.error(error);
      report.add(name, 'failed');
      status = 1;
    });
  }
  return status;
});
