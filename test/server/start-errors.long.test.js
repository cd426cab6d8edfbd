const { EDGE_BOARD, createBoard } = require('../harness/boards/boards');
const { SAMPLE_BOARD, cli, sharedRedis, startServer } = require('../harness/product/pdp');
const { freePort } = require('../harness/processes');
const { startProxy } = require('../harness/servers/proxy');
const { startRedis } = require('../harness/servers/redis');

let board, empty, lockedRedis, closedPort;
beforeAll(async () => {
  [board, empty] = [
    await createBoard(EDGE_BOARD, { prefix: 'forum_' }),
    await createBoard('DROP TABLE phpbb_acl_roles_data'),
  ];
  [lockedRedis, closedPort] = [await startRedis({ password: 'right-secret' }), await freePort()];
});

const mysql = (url) => ['--mysql-url', url, '--table-prefix', 'forum_'];
const redis = (url) => [...mysql(board.url), '--redis-url', url];

async function silentPort(port) {
  const proxy = await startProxy(port);
  proxy.holdReplies();
  return proxy.port;
}

test.each([
  ['no board', () => [], 'name the board with'],
  ['a malformed URL', () => mysql('mysql://reader:my/secret@127.0.0.1/forum'), 'the MySQL URL must look like'],
  ['another engine', () => mysql('postgres://reader:my-secret@127.0.0.1/forum'), 'the MySQL URL must look like'],
  ['no database', () => mysql('mysql://reader:my-secret@127.0.0.1'), 'names no database'],
  ['a URL parameter that would be ignored', () => mysql(`${board.url}?ssl=true`), 'use --mysql-tls'],
  ['a closed port', () => mysql(board.urlAs('reader:my-secret', closedPort)), 'nothing is listening there'],
  [
    'a MySQL that never answers',
    async () => mysql(board.urlAs('reader:read-secret', await silentPort(board.port))),
    /not answer/,
  ],
  ['a wrong password', () => mysql(board.urlAs('reader:wrong-secret')), 'denied access to user "reader"'],
  ['a wrong database', () => mysql(`${board.url}x`), 'has no database'],
  [
    'a wrong prefix',
    () => ['--mysql-url', board.url],
    'no tables with the prefix "phpbb_"; use --table-prefix "forum_"',
  ],
  ['a database without a board', () => mysql(empty.url), 'has no phpBB tables'],
  ['a prefix that is SQL', () => ['--mysql-url', board.url, '--table-prefix', 'a`; --'], 'cannot be a table prefix'],
  ['a malformed Redis URL', () => redis('redis://:my/secret@127.0.0.1'), 'the Redis URL must look like'],
  ['a closed Redis port', () => redis(`redis://:my-secret@127.0.0.1:${closedPort}`), 'nothing is listening there'],
  [
    'a Redis that never answers',
    async () => redis(`redis://127.0.0.1:${await silentPort(lockedRedis.port)}`),
    /cannot use Redis/,
  ],
  [
    'a wrong Redis password',
    () => redis(`redis://:wrong-secret@127.0.0.1:${lockedRedis.port}`),
    'refused the user name or password',
  ],
  ['no Redis password', () => redis(lockedRedis.url), 'wants a password'],
  ['a Redis database that does not exist', () => redis(`${sharedRedis()}/99`), 'DB index is out of range'],
  ['no Sentinel', () => redis(`redis+sentinel://:my-secret@127.0.0.1:${closedPort}/main`), /Redis at 127/],
  ['a cluster that is none', () => redis(sharedRedis().replace('redis', 'redis+cluster')), 'cluster support disabled'],
  ['workers without Redis', () => [...mysql(board.url), '--workers', '2'], '--workers needs --redis-url'],
  [
    'a wrong prefix with workers',
    () => ['--mysql-url', board.url, '--redis-url', sharedRedis(), '--workers', '3'],
    '"forum_"',
  ],
  ['a purge command without writes', () => [...mysql(board.url), '--purge-command', 'true'], 'needs --allow-writes'],
  ['a missing board file', () => ['--board', 'nothing.json'], 'nothing.json: there is no such file'],
  ['a file and a database', () => ['--board', SAMPLE_BOARD, ...mysql(board.url)], 'cannot be used with'],
  ['an address without a port', () => ['--board', SAMPLE_BOARD, '--listen', 'localhost'], '--listen must be HOST:PORT'],
  ['a port in use', () => ['--board', SAMPLE_BOARD, '--listen', `127.0.0.1:${board.port}`], 'the port is in use'],
  ['an HTTP port in use', () => ['--board', SAMPLE_BOARD, '--http-listen', `127.0.0.1:${board.port}`], '--http-listen'],
  ['a duration without a unit', () => ['--board', SAMPLE_BOARD, '--cache-ttl', '60'], 'a number and a unit'],
])('%s gets one line, without the password', async (_name, flags, message) => {
  const { code, stdout, stderr } = await cli(['serve', '--listen', '127.0.0.1:0', ...(await flags())]);
  expect(stderr).toMatch(message);
  expect(stderr).toMatch(/^.+\n$/);
  expect(stderr).not.toContain('secret');
  expect([code, stdout]).toEqual([2, '']);
});

test('every flag is a variable, an empty variable is unset, and "false" is off', async () => {
  const env = {
    PDP_MYSQL_URL: board.writerUrl,
    PDP_TABLE_PREFIX: 'forum_',
    PDP_NO_WATCH: 'true',
    PDP_ALLOW_WRITES: 'false',
  };
  const server = await startServer([], {
    env: { ...env, PDP_REDIS_URL: '', PDP_READ_TOKENS: '', PDP_BOARD: '', PDP_WORKERS: '' },
  });
  await expect(server.pdp.setRole({ roleId: 1, settings: [] })).rejects.toMatchObject({ code: 'FAILED_PRECONDITION' });
  expect(await server.metric('pdp_watcher_delay_seconds')).toBe(0);

  const unclear = await cli(['serve'], { env: { ...env, PDP_ALLOW_WRITES: 'maybe' } });
  expect(unclear).toMatchObject({ code: 2, stderr: 'phpbb-pdp: PDP_ALLOW_WRITES must be true or false\n' });
});
