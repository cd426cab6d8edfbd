// Builds the last release and installs Traefik and MySQL 5.7 once, so that no test has to within its time limit.
const { runScript } = require('../cleanup');
const { condaProgram } = require('../servers/conda');
const { HAS_MYSQL_57, startMysql57 } = require('../servers/mysql57');
const { released } = require('../product/released');

runScript(async () => {
  released();
  condaProgram('traefik', 'traefik');
  if (HAS_MYSQL_57) await startMysql57();
  return 0;
});
