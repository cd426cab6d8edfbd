const { chosenServers } = require('./chosen');
const { BINLOG, startMariadb } = require('./mariadb');
const { startMysql } = require('./mysql');

const GTIDS = ['--gtid-mode=ON', '--enforce-gtid-consistency'];

/** A server of a test's own: the one that TEST_ON names, unless the test names one. */
function startDatabase(extraArgs = [], name = chosenServers().database) {
  return name === 'mariadb' ? startMariadb(extraArgs) : startMysql(name.replace('mysql-', ''), extraArgs);
}

/** Where conda-forge has MySQL 5.7. */
const HAS_MYSQL_57 = process.platform === 'linux' && process.arch === 'x64';

/** The servers for a long test that is run on several: these, or the one that TEST_ON names. */
function databasesAmong(...names) {
  if (process.env.TEST_ON) return [chosenServers().database];
  return names.filter((name) => name !== 'mysql-5.7' || HAS_MYSQL_57);
}

/** A server with a row log. Only 5.7 goes without GTIDs, so that MySQL is tested both ways. */
function startWithLog(name, extraArgs = []) {
  const gtids = ['mariadb', 'mysql-5.7'].includes(name) ? [] : GTIDS;
  return startDatabase([...BINLOG, ...gtids, ...extraArgs], name);
}

module.exports = { BINLOG, GTIDS, HAS_MYSQL_57, databasesAmong, startDatabase, startWithLog };
