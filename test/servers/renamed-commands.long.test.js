const { EDGE_BOARD, createBoard } = require('../harness/boards/boards');
const { engine } = require('../harness/product/pdp');
const { startRedis } = require('../harness/servers/redis');

describe.each(['redis', 'valkey'])('%s', (name) => {
  test.each(['EVAL', 'EVALSHA', 'HSET', 'INFO', 'TIME'])('with %s renamed is refused by that name', async (command) => {
    const [board, redis] = [
      await createBoard(EDGE_BOARD),
      await startRedis({ name, args: ['--rename-command', command, 'other'] }),
    ];
    await expect(engine({ mysqlUrl: board.url, redisUrl: redis.url })).rejects.toThrow(
      new RegExp(`\\b${command}\\b`, 'i'),
    );
  });
});
