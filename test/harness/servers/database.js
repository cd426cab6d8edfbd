const { chosenServers } = require('./chosen');
const { BINLOG, startMariadb } = require('./mariadb');
const { startMysql } = require('./mysql');

/** A server of a test's own: the one that TEST_ON names, unless the test names one. */
function startDatabase(extraArgs = [], name = chosenServers().database) {
  return name === 'mariadb' ? startMariadb(extraArgs) : startMysql(name.replace('mysql-', ''), extraArgs);
}

module.exports = { BINLOG, startDatabase };
