// Builds the releases and installs from conda-forge once, so that no test has to within its time limit.
const { runScript } = require('../cleanup');
const { RELEASES, released } = require('../product/released');
const { condaProgram } = require('../servers/conda');
const { HAS_MYSQL_57, startDatabase } = require('../servers/database');
const { startRedis } = require('../servers/redis');

runScript(async () => {
  for (const commit of RELEASES) released(commit);
  condaProgram('traefik', 'traefik');
  condaProgram('gitea', 'gitea');
  condaProgram('mysql-client=8.4', 'mysqldump');
  await startRedis({ name: 'valkey' });
  await startDatabase([], 'mysql-8.4');
  if (HAS_MYSQL_57) await startDatabase([], 'mysql-5.7');
  return 0;
});
