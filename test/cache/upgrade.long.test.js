const { EDGE_BOARD, createBoard } = require('../harness/boards/boards');
const { startServer } = require('../harness/product/pdp');
const { eventually, sleep } = require('../harness/processes');
const { startRedis } = require('../harness/servers/redis');
const { released } = require('../harness/product/released');
const { GRANT, MEMBER, REVOKE, canRead } = require('../harness/product/reader-checks');

async function oldAndNew(flags, newFirst) {
  const [board, redis] = await Promise.all([createBoard(EDGE_BOARD), startRedis()]);
  const start = (options) => startServer(['--mysql-url', board.url, '--redis-url', redis.url, ...flags], options);
  const early = newFirst && (await start());
  const old = await start({ bin: released().bin });
  return { board, redis, old, current: early || (await start()) };
}

test.each([true, false])(
  'Invalidate on either release reaches the other (the new one starts first: %s)',
  async (newFirst) => {
    const { board, redis, old, current } = await oldAndNew(['--no-watch'], newFirst);
    const answers = async () => [await canRead(old), await canRead(current)];
    for (const userIds of [[MEMBER], [], Array.from({ length: 300 }, (_, i) => i + 1)]) {
      for (const [change, caller, after] of [
        [REVOKE, old, false],
        [GRANT, current, true],
      ]) {
        expect(await answers()).toEqual([!after, !after]);
        await board.query(change);
        expect(await answers()).toEqual([!after, !after]);
        await caller.pdp.invalidate({ userIds });
        expect(await answers()).toEqual([after, after]);
      }
      await redis.call('flushall');
      await sleep(500);
    }
  },
  120_000,
);

test('beside a new replica, an old one still watches, and neither keeps clearing the other', async () => {
  const { board, old, current } = await oldAndNew([], true);
  const rebuilds = () => Promise.all([old, current].map((replica) => replica.metric('pdp_rebuilds_total')));
  await sleep(1000);
  for (let i = 0; i < 15; i++) {
    expect([await canRead(old), await canRead(current)]).toEqual([true, true]);
    await sleep(200);
  }
  // A late round of reading ahead costs one more. Clearing each other would cost one for each call.
  expect(Math.max(...(await rebuilds()))).toBeLessThanOrEqual(4);
  await board.query(REVOKE);
  await eventually(async () => expect([await canRead(old), await canRead(current)]).toEqual([false, false]));
}, 120_000);
