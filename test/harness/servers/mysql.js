const { execFileSync } = require('node:child_process');
const { userInfo } = require('node:os');
const { join } = require('node:path');
const { cachedFolder } = require('../cached');
const { condaProgram } = require('./conda');
const { STORAGE, startFrom } = require('./mariadb');

const REDO_LOG = '--loose-innodb-redo-log-capacity=16M';
const LEAN = ['--performance-schema=OFF', '--loose-mysqlx=OFF', '--secure-file-priv=NULL'];

/** Oracle's server: 5.7, 8.0, 8.4 or 9. Its `data` folder has the ca.pem and public_key.pem that it made. */
function startMysql(version, extraArgs = []) {
  const program = condaProgram(version === '5.7' ? 'mysql=5.7' : `mysql-server=${version}`, 'mysqld');
  const template = cachedFolder(`mysql-${version}-data`, (folder) => {
    const settings = ['--no-defaults', `--datadir=${folder}`, `--user=${userInfo().username}`, ...STORAGE, REDO_LOG];
    execFileSync(program, [...settings, '--skip-log-bin', '--initialize-insecure'], { stdio: 'pipe' });
  });
  // As with MariaDB, there is no binary log unless a test asks for one.
  const log = extraArgs.some((arg) => arg.startsWith('--log-bin')) ? [] : ['--skip-log-bin'];
  // 5.7 looks for the texts of its errors where it was built.
  const messages = `--lc-messages-dir=${join(program, '../../share/mysql')}`;
  return startFrom(template, program, [messages, REDO_LOG, ...LEAN, ...log, ...extraArgs]);
}

module.exports = { startMysql };
