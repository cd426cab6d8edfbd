const { cli, engine, sharedRedis, startServer } = require('../harness/product/pdp');
const { sleep } = require('../harness/processes');
const { createBusyBoard, heldBy, limitedAccount, mixedCalls } = require('../harness/boards/limited-accounts');

let board;
beforeAll(async () => {
  board = await createBusyBoard();
});

test('10 s after a burst two connections are kept, or one if the account has few', async () => {
  const accounts = [await limitedAccount(board, 20), await limitedAccount(board, 2)];
  for (const { url } of accounts)
    await mixedCalls(await engine({ mysqlUrl: url, allowWrites: true, mysqlConnections: 6 }));
  await sleep(10_000);
  expect(await Promise.all(accounts.map((account) => heldBy(board, account)))).toEqual([2, 1]);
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
