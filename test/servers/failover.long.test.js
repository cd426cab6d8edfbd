const { chmodSync, cpSync } = require('node:fs');
const { EDGE_BOARD, createBoard } = require('../harness/boards/boards');
const { BROWSER, MEMBERS, createLoginBoard, withCookies } = require('../harness/boards/logins');
const { scratchFolder } = require('../harness/cleanup');
const { eventually, freePort, output, sleep } = require('../harness/processes');
const { startServer } = require('../harness/product/pdp');
const { REVOKE, canRead } = require('../harness/product/reader-checks');
const { asRoot } = require('../harness/servers/accounts');
const { BINLOG, startFrom, startMariadb } = require('../harness/servers/mariadb');
const { startProxy } = require('../harness/servers/proxy');

const warningsOf = (replica) => replica.logs().flatMap((line) => (line.level === 'warn' ? line.msg : []));

async function copy(board, to) {
  const options = (server) => ['--no-defaults', '-h127.0.0.1', `-P${server.port}`, '-uroot'];
  await asRoot(to, await output('mariadb-dump', [...options(board), '--compact', '--databases', board.database]));
}

test('after a failover we leave the old primary, although it keeps our connections', async () => {
  const [old, next] = [await startMariadb(), await startMariadb()];
  const board = await createLoginBoard('', { port: old.port });
  const address = await startProxy(old.port);
  const url = board.urlAs('writer:write-secret', address.port);
  const { pdp } = await startServer(['--mysql-url', url, '--allow-sessions']);
  const visitor = withCookies(await pdp.login({ ...MEMBERS.plain.typed, visitor: BROWSER }));
  const outcome = async () => (await pdp.identify({ visitor })).outcome;
  expect(await outcome()).toBe('OUTCOME_SIGNED_IN');

  await copy(board, next);
  await asRoot(old, 'SET GLOBAL read_only = 1');
  address.leadTo(next.port);
  await asRoot(next, `INSERT INTO ${board.database}.phpbb_banlist (ban_userid) VALUES (${MEMBERS.plain.userId})`);
  await eventually(async () => expect(await outcome()).toBe('OUTCOME_BANNED'), 8000);
  await pdp.logout({ visitor });
  expect(await asRoot(next, `SELECT * FROM ${board.database}.phpbb_sessions`)).toEqual([]);
});

test('a server that is read-only from the start is warned of, and answers', async () => {
  const server = await startMariadb(['--read-only']);
  const replica = await startServer(['--mysql-url', (await createBoard(EDGE_BOARD, { port: server.port })).url]);
  expect(warningsOf(replica)).toEqual([expect.stringContaining('MySQL is read-only')]);
  expect(await canRead(replica)).toBe(true);
});

async function galeraArgs(port, peers) {
  return [
    ...[...BINLOG, '--innodb-autoinc-lock-mode=2', '--wsrep-on', '--wsrep-provider=/usr/lib/galera/libgalera_smm.so'],
    ...[`--wsrep-cluster-address=gcomm://${peers}`, `--wsrep-node-address=127.0.0.1:${port}`],
    ...['--wsrep-sst-method=rsync', `--wsrep-sst-receive-address=127.0.0.1:${await freePort()}`],
    `--wsrep-provider-options=gmcast.listen_addr=tcp://127.0.0.1:${port};gcache.size=16M;ist.recv_addr=127.0.0.1:${await freePort()}`,
  ];
}

/** Both start from the files of a node that was stopped, so that neither needs the other's whole state. */
async function startGalera() {
  const seed = await startMariadb(await galeraArgs(await freePort(), ''));
  seed.process.signal('SIGTERM');
  await seed.process.exited;
  const port = await freePort();
  const first = await startFrom(seed.data, 'mariadbd', await galeraArgs(port, ''));
  // Under root, the rsync that tells a joining node where to start runs as nobody.
  const data = scratchFolder();
  cpSync(seed.data, data, { recursive: true });
  chmodSync(data, 0o777);
  const joining = [...(await galeraArgs(await freePort(), `127.0.0.1:${port}`)), `--datadir=${data}`];
  return [first, await startMariadb(joining)];
}

test('a Galera node that is being backed up gives no revoked permission after Invalidate', async () => {
  const [writer, reader] = await startGalera();
  const board = await createBoard(EDGE_BOARD, { port: writer.port });
  await eventually(() => asRoot(reader, `SET wsrep_sync_wait = 1; SELECT 1 FROM ${board.database}.phpbb_users`));
  const replica = await startServer(['--mysql-url', board.urlAs('reader:read-secret', reader.port)]);
  expect(await canRead(replica)).toBe(true);

  const backup = asRoot(reader, 'FLUSH TABLES WITH READ LOCK; DO SLEEP(8)');
  await sleep(3500);
  await board.query(REVOKE);
  await replica.pdp.invalidate();
  expect([false, 'UNAVAILABLE']).toContain(await canRead(replica).catch((error) => error.code));
  await backup;
  await eventually(async () => expect(await canRead(replica)).toBe(false));
});
