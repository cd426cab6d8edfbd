const { runOn } = require('../harness/jest/run-on');
const SQL_SUITES = require('./sql-suites');

runOn('mysql-8.4,valkey', [
  ...SQL_SUITES,
  'cli/names.long',
  'service/visitors/visitors',
  'service/write/control-panel.long',
  'cache/redis/redis-topologies',
]);
