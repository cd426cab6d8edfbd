const mysql = require('mysql2/promise');
const { MysqlPool } = require('../../dist/board/mysql/connection/pool');
const { parseMysqlUrl } = require('../../dist/board/mysql/connection/settings');
const { onCleanup } = require('../harness/cleanup');
const { engine } = require('../harness/product/pdp');
const { eventually, sleep } = require('../harness/processes');
const { startProxy } = require('../harness/servers/proxy');
const { createBusyBoard, heldBy, limitedAccount, mixedCalls } = require('../harness/boards/limited-accounts');

let board;
beforeAll(async () => {
  board = await createBusyBoard();
});

function openPool(url, settings = {}, timeoutMs = 5000) {
  const pool = new MysqlPool({ ...parseMysqlUrl(url), tablePrefix: 'phpbb_', ...settings }, timeoutMs);
  onCleanup(() => pool.close());
  return pool;
}

/** Keeps a connection until `release` is called. */
function occupy(runner) {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  const job = { release, hasConnection: false };
  job.done = runner.read(() => {
    job.hasConnection = true;
    return released;
  });
  return job;
}

test.each([
  { limit: 1, most: 1 },
  { limit: 2, most: 2 },
  { limit: 3, most: 2 },
  { limit: 5, most: 3 },
])('40 mixed calls at once succeed on an account of $limit connections, using $most', async ({ limit, most }) => {
  const account = await limitedAccount(board, limit);
  const pdp = await engine({ mysqlUrl: account.url, allowWrites: true });
  await mixedCalls(pdp);
  expect(await heldBy(board, account)).toBe(most);
  await pdp.close();
});

test('calls wait while phpBB has every connection, and an error names the limit if it keeps them', async () => {
  const account = await limitedAccount(board, 1);
  const phpbb = await mysql.createConnection({ uri: account.url, allowPublicKeyRetrieval: true });
  const impatient = openPool(account.url, {}, 200).runner('urgent').query('SELECT 1');
  await expect(impatient).rejects.toMatchObject({
    code: 'UNAVAILABLE',
    cause: { message: expect.stringMatching(/no connection to spare.*max_user_connections/) },
  });

  const patient = openPool(account.url).runner('urgent').query('SELECT 1');
  await sleep(200);
  await phpbb.end();
  expect(await patient).toEqual([[1]]);
});

test.each([
  ['the cap', async () => openPool(board.url, { connections: 2 })],
  [
    'a limit that is found by being refused',
    async () => openPool((await limitedAccount(board, 2)).url, { connections: 9 }),
  ],
])('slow work leaves a connection for checks under %s', async (_name, open) => {
  const pool = await open();
  const jobs = ['scan', 'bulk', 'write', 'bulk'].map((kind) => occupy(pool.runner(kind)));
  await sleep(200);
  expect(await pool.runner('urgent').query('SELECT 1')).toEqual([[1]]);
  expect(jobs.filter((job) => job.hasConnection)).toHaveLength(1);
  for (const job of jobs) job.release();
  await Promise.all(jobs.map((job) => job.done));
});

test('on one connection the kinds of work take turns, and a ping goes first', async () => {
  const pool = openPool(board.url, { connections: 1 });
  const first = occupy(pool.runner('scan'));
  await eventually(() => expect(first.hasConnection).toBe(true));
  const order = [];
  const work = ['bulk', 'bulk', 'bulk', 'urgent', 'urgent', 'urgent', 'probe'].map((kind) =>
    pool.runner(kind).read(async () => order.push(kind)),
  );
  first.release();
  await Promise.all(work);
  expect(order).toEqual(['probe', 'bulk', 'urgent', 'bulk', 'urgent', 'bulk', 'urgent']);
});

test('a ping outwaits busy connections, and fails when the server is cut off', async () => {
  const proxy = await startProxy(board.port);
  const pool = openPool(board.urlVia(proxy), { connections: 1 }, 500);
  const busy = occupy(pool.runner('scan'));
  await eventually(() => expect(busy.hasConnection).toBe(true));
  setTimeout(busy.release, 800);
  await pool.ping();
  proxy.cut();
  await expect(pool.ping()).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  proxy.restore();
  await pool.ping();
});

test('a connection outlives a refused statement, and is put back as it was after a write', async () => {
  const pool = openPool(board.url, { connections: 1 });
  const read = (sql) => pool.runner('urgent').query(sql);
  const state = async () => [
    await read('SELECT CONNECTION_ID(), @@autocommit'),
    await read("SHOW VARIABLES LIKE 't%_isolation'"),
  ];
  const before = await state();
  await expect(pool.runner('bulk').query('SELECT * FROM nothing')).rejects.toMatchObject({
    cause: { code: 'ER_NO_SUCH_TABLE' },
  });
  await pool.runner('write').use(async (session) => {
    await session.query('SET SESSION TRANSACTION ISOLATION LEVEL SERIALIZABLE');
    await session.query('SET autocommit = 0');
  });
  expect(await state()).toEqual(before);
});

test('a read whose connection is killed is repeated', async () => {
  const runner = openPool(board.url, { connections: 1 }).runner('urgent');
  const [[id]] = await runner.query('SELECT CONNECTION_ID()');
  const read = runner.query(
    `SELECT 'done' FROM (SELECT SLEEP(IF(CONNECTION_ID() = ${id}, 4, 0)), SLEEP(0.01)) AS slept`,
  );
  await sleep(100);
  await board.query(`KILL ${id}`);
  expect(await read).toEqual([['done']]);
});
