const { userInfo } = require('node:os');
const { join } = require('node:path');
const mysql = require('mysql2/promise');
const { scratchFolder } = require('./cleanup');
const { freePort, launch, output, restartable, whenReady } = require('./processes');

const ACCOUNTS = `
  CREATE USER IF NOT EXISTS reader@localhost IDENTIFIED BY 'read-secret';
  GRANT SELECT ON *.* TO reader@localhost;
  CREATE USER IF NOT EXISTS writer@localhost IDENTIFIED BY 'write-secret';
  GRANT SELECT, INSERT, UPDATE, DELETE, LOCK TABLES ON *.* TO writer@localhost`;

const rootOptions = (port) => ({ host: '127.0.0.1', port, user: 'root', multipleStatements: true });

async function startMariadb(extraArgs = []) {
  const folder = scratchFolder();
  const port = await freePort();
  const socket = join(folder, 'mysql.sock');
  const storage = ['--no-defaults', `--datadir=${folder}/data`, '--innodb-log-file-size=32M'];
  // A commit then survives a killed process, which is all that the tests need.
  const durability = '--innodb-flush-log-at-trx-commit=2';
  await output('mariadb-install-db', [
    ...storage,
    durability,
    '--auth-root-authentication-method=normal',
    '--skip-test-db',
  ]);

  const server = await restartable(async () => {
    const network = [
      `--port=${port}`,
      '--bind-address=127.0.0.1',
      `--socket=${socket}`,
      '--max-connect-errors=1000000',
    ];
    const running = launch('mariadbd', [
      ...storage,
      durability,
      `--user=${userInfo().username}`,
      ...network,
      ...extraArgs,
    ]);
    const root = await whenReady(running, () => mysql.createConnection(rootOptions(port)));
    await root.query(ACCOUNTS);
    await root.end();
    return running;
  });
  return Object.assign(server, { port, socket });
}

module.exports = { rootOptions, startMariadb };
