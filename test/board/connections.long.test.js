const { cli, engine, sharedRedis, startServer } = require('../harness/product/pdp');
const { eventually, sleep } = require('../harness/processes');
const { createBusyBoard, heldBy, limitedAccount, mixedCalls } = require('../harness/boards/limited-accounts');

let board;
beforeAll(async () => {
  board = await createBusyBoard();
});

test('10 s after a burst two connections are kept', async () => {
  const account = await limitedAccount(board, 20);
  await mixedCalls(await engine({ mysqlUrl: account.url, allowWrites: true, mysqlConnections: 6 }));
  expect(await heldBy(board, account)).toBeGreaterThan(2);
  await sleep(10_000);
  expect(await heldBy(board, account)).toBe(2);
});

// The watcher reads on for 10 s, and a ping that meets one of its queries takes the second connection.
test('once the watcher is quiet, one connection is kept if the account has few', async () => {
  const account = await limitedAccount(board, 2);
  await mixedCalls(await engine({ mysqlUrl: account.url, allowWrites: true, mysqlConnections: 6 }));
  expect(await heldBy(board, account)).toBe(2);
  await eventually(async () => expect(await heldBy(board, account)).toBe(1), 30_000);
});

test('workers share the cap', async () => {
  const account = await limitedAccount(board, 20);
  const flags = ['--mysql-url', account.url, '--redis-url', sharedRedis(), '--allow-writes', '--workers', '2'];
  const server = await startServer([...flags, '--mysql-connections', '2']);
  await mixedCalls(server.pdp);
  expect(await heldBy(board, account)).toBe(2);
  expect(await cli(['serve', ...flags, '--mysql-connections', '1'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('each worker needs one'),
  });
});
