const { EDGE_BOARD, createBoard } = require('../../harness/boards/boards');
const { startServer } = require('../../harness/product/pdp');
const { eventually, sleep } = require('../../harness/processes');
const { startRedis } = require('../../harness/servers/redis');
const { RELEASES, released } = require('../../harness/product/released');
const { GRANT, MEMBER, REVOKE, canRead } = require('../../harness/product/reader-checks');

async function oldAndNew(release, flags, newFirst) {
  const [board, redis] = await Promise.all([createBoard(EDGE_BOARD), startRedis()]);
  const start = (options) => startServer(['--mysql-url', board.url, '--redis-url', redis.url, ...flags], options);
  const early = newFirst && (await start());
  const old = await start({ bin: released(release).bin });
  return { board, redis, old, current: early || (await start()) };
}

test.each(RELEASES.flatMap((release) => [true, false].map((newFirst) => [release, newFirst])))(
  'Invalidate on %s or on this release reaches the other (the new one starts first: %s)',
  async (release, newFirst) => {
    const { board, redis, old, current } = await oldAndNew(release, ['--no-watch'], newFirst);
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

test.each(RELEASES)(
  'beside a new replica, %s still watches, and neither keeps clearing the other',
  async (release) => {
    const { board, old, current } = await oldAndNew(release, [], true);
    const rebuilds = () => Promise.all([old, current].map((replica) => replica.metric('pdp_rebuilds_total')));
    await sleep(1000);
    for (let i = 0; i < 15; i++) {
      expect([await canRead(old), await canRead(current)]).toEqual([true, true]);
      await sleep(200);
    }
    // A late confirmation costs one more. Clearing each other would cost one for each call.
    expect(Math.max(...(await rebuilds()))).toBeLessThanOrEqual(4);
    await board.query(REVOKE);
    await eventually(async () => expect([await canRead(old), await canRead(current)]).toEqual([false, false]));
  },
  120_000,
);
