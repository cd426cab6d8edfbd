const { once } = require('node:events');
const { readFileSync, readdirSync } = require('node:fs');
const { connect } = require('node:net');
const { join } = require('node:path');
const { createServer } = require('node:tls');
const { Keys, defaultRedisPrefix } = require('../../../dist/cache/redis/keys');
const { parseRedisUrl } = require('../../../dist/cache/redis/settings');
const { EDGE_BOARD, createBoard } = require('../../harness/boards/boards');
const { makeCertificates } = require('../../harness/servers/certificates');
const { onCleanup, scratchFolder } = require('../../harness/cleanup');
const { ROOT, engine } = require('../../harness/product/pdp');
const { eventually, freePort } = require('../../harness/processes');
const { startRedis } = require('../../harness/servers/redis');
const { scratchFile } = require('../../harness/boards/saved-forms');
const { GRANT, MEMBER, REVOKE, canRead } = require('../../harness/product/reader-checks');

let board, certificates, redisTls;
beforeAll(async () => {
  [board, certificates] = [await createBoard(EDGE_BOARD), await makeCertificates()];
  redisTls = { ca: certificates.pem('ca') };
});

const open = (options) => engine({ mysqlUrl: board.url, maxLagMs: 600_000, ...options });

async function expectSharing(options) {
  const [first, second] = [{ pdp: await open(options) }, { pdp: await open(options) }];
  for (const [change, answer] of [
    [REVOKE, false],
    [GRANT, true],
  ]) {
    expect(await canRead(second)).toBe(!answer);
    await board.query(change);
    // On a busy machine, a command can miss its short timeout.
    await eventually(() => first.pdp.invalidate({ userIds: [MEMBER] }));
    expect(await canRead(second)).toBe(answer);
  }
  return [first.pdp, second.pdp];
}

async function startCluster(options) {
  const args = ['--cluster-enabled', 'yes', '--cluster-port', await freePort(), '--cluster-announce-ip', '127.0.0.1'];
  const node = await startRedis({ ...options, args });
  await node.call('cluster', 'addslotsrange', 0, 16383);
  await eventually(async () => expect(await node.call('cluster', 'info')).toContain('cluster_state:ok'));
  return node;
}

test('a Unix socket, with a password and a database', async () => {
  const path = join(scratchFolder(), 'redis.sock');
  const redis = await startRedis({ password: 'secret', args: ['--unixsocket', path] });
  await expectSharing({ redisUrl: `redis+unix://:secret@${path}?db=3` });
  expect(await redis.call('info', 'keyspace')).toMatch(/^# Keyspace\s+db3:/);
  await expect(open({ redisUrl: `${path}.gone` })).rejects.toThrow(`Redis at ${path}.gone: nothing is listening`);
});

describe('with a certificate that has a name and no address', () => {
  test('behind a proxy that goes by the name that it is sent', async () => {
    const redis = await startRedis();
    const identity = { cert: certificates.pem('elsewhere'), key: certificates.pem('elsewhere.key') };
    const proxy = createServer(identity, (near) => {
      near.on('error', () => {});
      if (near.servername !== 'localhost') return near.destroy();
      const far = connect(redis.port, '127.0.0.1').on('error', () => near.destroy());
      near.pipe(far).pipe(near);
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    onCleanup(() => void proxy.close());

    const { port } = proxy.address();
    await expectSharing({ redisUrl: `rediss://localhost:${port}`, redisTls });
    await expect(open({ redisUrl: `rediss://127.0.0.1:${port}`, redisTls })).rejects.toThrow('does not match');
  });

  test('a cluster that announces addresses', async () => {
    const { port } = await startCluster({ certificates, identity: 'elsewhere' });
    await expectSharing({ redisUrl: `rediss+cluster://localhost:${port}`, redisTls });
    await expect(open({ redisUrl: `rediss+cluster://127.0.0.1:${port}`, redisTls })).rejects.toThrow('does not match');
  });

  test("a sentinel that announces its master's address, unless the master's certificate is for neither", async () => {
    const masters = { good: 'elsewhere', bad: 'client' };
    const lines = [];
    for (const [name, identity] of Object.entries(masters)) {
      lines.push(`sentinel monitor ${name} 127.0.0.1 ${(await startRedis({ certificates, identity })).port} 1`);
    }
    const first = [scratchFile('sentinel.conf', lines.join('\n')), '--sentinel'];
    const url = `rediss+sentinel://localhost:${(await startRedis({ first, certificates, identity: 'elsewhere' })).port}`;
    await expectSharing({ redisUrl: `${url}/good`, redisTls });
    await expect(open({ redisUrl: `${url}/bad`, redisTls })).rejects.toThrow('does not match');
  });
});

describe("the manual's account", () => {
  const rules = /^ACL SETUSER pdp (.*)$/m.exec(readFileSync(join(ROOT, 'docs/scaling.md'), 'utf8'))[1].split(' ');
  const commands = rules.filter((rule) => rule.startsWith('+')).map((rule) => rule.slice(1));
  const setAccount = (redis, ...more) => redis.call('acl', 'setuser', 'pdp', 'reset', ...rules, ...more);
  const urlOf = ({ port }, scheme = 'redis') => `${scheme}://pdp:PASSWORD@127.0.0.1:${port}`;

  test('has every command of every script', () => {
    const files = readdirSync(join(ROOT, 'src'), { recursive: true }).filter((name) => name.endsWith('.ts'));
    const source = files.map((name) => readFileSync(join(ROOT, 'src', name), 'utf8')).join('');
    const used = [...source.matchAll(/redis\.p?call\('(\w+)'/g)].map(([, name]) => name.toLowerCase());
    expect(new Set([...used, 'eval', 'evalsha'])).toEqual(new Set(commands));
  });

  test('is never denied anything', async () => {
    const redis = await startRedis();
    await setAccount(redis);
    const [first, second] = await expectSharing({ redisUrl: urlOf(redis) });
    await eventually(() => first.invalidate());
    await second.batchCheck({ checks: [4, 5, 6].map((userId) => ({ userId, option: 'f_read' })) });
    expect(await redis.call('acl', 'log')).toEqual([]);
  });

  test('is refused at start by the name of any command that it lacks', async () => {
    const redis = await startRedis();
    for (const command of commands) {
      await setAccount(redis, `-${command}`);
      await expect(open({ redisUrl: urlOf(redis) })).rejects.toThrow(new RegExp(`\\b${command}\\b`));
    }
    await setAccount(redis);
    await expect(open({ redisUrl: `${urlOf(redis)}/1` })).rejects.toThrow("'select'");
    await expect(open({ redisUrl: urlOf(redis), redisPrefix: 'other' })).rejects.toThrow('keys such as other:');
  });

  test('fails by the name of a command that it loses later', async () => {
    const redis = await startRedis();
    await setAccount(redis);
    const pdp = await open({ redisUrl: urlOf(redis) });
    await redis.call('acl', 'setuser', 'pdp', '-time');
    await eventually(() =>
      expect(pdp.invalidate()).rejects.toMatchObject({
        cause: { message: expect.stringContaining('may not run TIME') },
      }),
    );
  });

  test('needs one more command on a cluster', async () => {
    const node = await startCluster();
    const redisUrl = urlOf(node, 'redis+cluster');
    await setAccount(node);
    await expect(open({ redisUrl })).rejects.toThrow('cluster|slots');
    await setAccount(node, '+cluster|slots');
    await expectSharing({ redisUrl });
  });
});

test.each([
  [
    'redis://cache',
    { topology: 'single', nodes: [{ host: 'cache', port: 6379 }], db: 0, password: undefined, tls: undefined },
  ],
  [
    'rediss://pdp:a%3Ab@[::1]:7000/2',
    { nodes: [{ host: '::1', port: 7000 }], username: 'pdp', password: 'a:b', db: 2, tls: {} },
  ],
  [
    'redis+unix://pdp:a%40b@/run/a%20b.sock?db=2',
    { socketPath: '/run/a b.sock', username: 'pdp', password: 'a@b', db: 2 },
  ],
  ['unix:///run/redis.sock', { socketPath: '/run/redis.sock', db: 0 }],
  ['redis://:secret@/run/redis.sock', { socketPath: '/run/redis.sock', password: 'secret' }],
  ['/run/redis.sock', { socketPath: '/run/redis.sock' }],
  ['redis+sentinel://a,b:1/main/4?sentinel-password=x+y', { masterName: 'main', db: 4, sentinelPassword: 'x+y' }],
])('%s is understood', (url, expected) => {
  expect(parseRedisUrl(url)).toMatchObject(expected);
});

test.each([
  'cache:6379',
  'redis://a,b',
  'redis://:hunter2/x@a',
  'redis://a?tls=true',
  'redis+sentinel://a',
  'redis+cluster://a/1',
  'redis+unix://redis.sock',
  'unix://:a/hunter2@/run/redis.sock',
  'unix:///run/redis.sock?password=hunter2',
  'rediss:///run/redis.sock',
])('%s is refused', (url) => {
  expect(() => parseRedisUrl(url)).toThrow(/^the Redis URL must look like (?!.*hunter2)/);
});

// Replicas of different releases find each other by these names.
test('the keys stay as documented', () => {
  const keys = new Keys(defaultRedisPrefix('DB:3306', 'forum', 'phpbb_'));
  expect([keys.ledger, keys.users(130)]).toEqual([
    'pdp:Xn6bj7V5s0oU:{6Yzg}:ledger',
    'pdp:Xn6bj7V5s0oU:{6Yzg}:v3:users:2',
  ]);
  expect(defaultRedisPrefix('db:3306', 'forum_', 'a')).not.toBe(defaultRedisPrefix('db:3306', 'forum', '_a'));
});
