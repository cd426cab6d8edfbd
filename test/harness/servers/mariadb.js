const { execFileSync } = require('node:child_process');
const { cpSync } = require('node:fs');
const { userInfo } = require('node:os');
const { join } = require('node:path');
const mysql = require('mysql2/promise');
const { cachedFolder } = require('../cached');
const { scratchFolder } = require('../cleanup');
const { freePort, launch, output, restartable, whenReady } = require('../processes');

const ACCOUNTS = `
  CREATE USER IF NOT EXISTS reader@localhost IDENTIFIED BY 'read-secret';
  GRANT SELECT, REPLICATION SLAVE, REPLICATION CLIENT ON *.* TO reader@localhost;
  CREATE USER IF NOT EXISTS writer@localhost IDENTIFIED BY 'write-secret';
  GRANT SELECT, INSERT, UPDATE, DELETE, LOCK TABLES, REPLICATION SLAVE, REPLICATION CLIENT ON *.* TO writer@localhost`;

/** With these a commit survives a killed process, which is all that the tests need. */
const STORAGE = ['--loose-innodb-log-file-size=16M', '--innodb-flush-log-at-trx-commit=2'];

/** Server arguments for a row log. */
const BINLOG = ['--log-bin=changes', '--binlog-format=ROW', '--server-id=1', '--sync-binlog=0'];

const rootOptions = (port) => ({ host: '127.0.0.1', port, user: 'root', multipleStatements: true });

async function startMariadb(extraArgs = []) {
  const [version] = /\d+\.\d+\.\d+/.exec(await output('mariadbd', ['--no-defaults', '--version']));
  const template = cachedFolder(`mariadb-${version}-data`, (folder) => {
    const settings = ['--no-defaults', `--datadir=${folder}`, ...STORAGE, '--auth-root-authentication-method=normal'];
    execFileSync('mariadb-install-db', [...settings, '--skip-test-db'], { stdio: 'pipe' });
  });
  return startFrom(template, 'mariadbd', extraArgs);
}

/** Starts a server on a copy of an empty data directory. */
async function startFrom(template, program, extraArgs) {
  const folder = scratchFolder();
  const [data, socket, port] = [join(folder, 'data'), join(folder, 'mysql.sock'), await freePort()];
  cpSync(template, data, { recursive: true });

  const server = await restartable(async () => {
    const running = launch(program, [
      ...['--no-defaults', `--datadir=${data}`, `--tmpdir=${folder}`, ...STORAGE, `--user=${userInfo().username}`],
      ...[`--port=${port}`, '--bind-address=127.0.0.1', `--socket=${socket}`, '--max-connect-errors=1000000'],
      ...extraArgs,
    ]);
    // A Galera node takes connections before it takes statements.
    await whenReady(running, async () => {
      const root = await mysql.createConnection(rootOptions(port));
      return root.query(ACCOUNTS).finally(() => root.end());
    });
    return running;
  });
  return Object.assign(server, { port, socket, data });
}

module.exports = { BINLOG, STORAGE, rootOptions, startFrom, startMariadb };
