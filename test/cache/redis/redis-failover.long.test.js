const { Keys } = require('../../../dist/cache/redis/keys');
const { EDGE_BOARD, createBoard } = require('../../harness/boards/boards');
const { makeCertificates } = require('../../harness/servers/certificates');
const { cli, startServer } = require('../../harness/product/pdp');
const { eventually, freePort, sleep } = require('../../harness/processes');
const { GRANT, MEMBER, REVOKE, canRead } = require('../../harness/product/reader-checks');
const { startRedis } = require('../../harness/servers/redis');
const { scratchFile } = require('../../harness/boards/saved-forms');

const PASSWORD = 'p@ss/word';
const CREDENTIALS = `:${encodeURIComponent(PASSWORD)}@`;

let certificates;
beforeAll(async () => {
  certificates = await makeCertificates();
});

const startNode = (...args) =>
  startRedis({
    certificates,
    password: PASSWORD,
    args: ['--masterauth', PASSWORD, '--repl-diskless-sync-delay', 0, ...args],
  });
const hostsOf = (nodes) => nodes.map((node) => `127.0.0.1:${node.port}`).join(',');
const untilInStep = (node) =>
  eventually(async () => expect(await node.call('info', 'replication')).toContain('master_link_status:up'));

async function startReplicas(redisUrl) {
  const board = await createBoard(EDGE_BOARD);
  const flags = [
    '--mysql-url',
    board.url,
    '--no-watch',
    '--max-lag',
    '10m',
    '--redis-url',
    redisUrl,
    '--redis-ca',
    certificates.path('ca'),
    '--redis-prefix',
    'test',
  ];
  const [first, second] = [await startServer(flags), await startServer(flags)];
  expect(await canRead(first)).toBe(true);
  await eventually(async () => {
    await first.pdp.invalidate({ userIds: [3] });
    await second.pdp.describe();
    await canRead(first, 3);
    // A bitmap is shared a moment after its answer.
    await sleep(100);
    await canRead(second, 3);
    expect(await second.metric('pdp_cache_hits_total{tier="redis"}')).toBeGreaterThan(0);
  });
  return { board, first, second };
}

/** The standby misses an invalidation, and then becomes the master. */
async function expectSafeFailover({ board, first, second }, master, standby) {
  await master.call('wait', 1, 2000);
  await master.call('acl', 'setuser', 'default', '-psync', '-sync');
  await master.call('client', 'kill', 'type', 'replica');
  await board.query(REVOKE);
  await first.pdp.invalidate({ userIds: [MEMBER] });
  await master.kill();

  let stale = false;
  await eventually(async () => {
    const answers = [await canRead(first), await canRead(second)];
    stale ||= answers.includes(true);
    expect((await standby.call('role'))[0]).toBe('master');
    await Promise.all([first, second].map(({ pdp }) => pdp.invalidate({ userIds: [9] })));
  }, 40_000);
  expect([stale, await canRead(first), await canRead(second)]).toEqual([false, false, false]);

  await board.query(GRANT);
  await first.pdp.invalidate({ userIds: [MEMBER] });
  expect(await canRead(second)).toBe(true);
}

test('one server, with a password and TLS', async () => {
  const node = await startNode();
  const { board } = await startReplicas(`rediss://${CREDENTIALS}${hostsOf([node])}/3`);
  expect(await node.call('info', 'keyspace')).toMatch(/^# Keyspace\s+db3:/);

  const untrusting = await cli([
    'serve',
    '--mysql-url',
    board.url,
    '--redis-url',
    `rediss://${CREDENTIALS}${hostsOf([node])}`,
  ]);
  expect(untrusting).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/^phpbb-pdp: cannot use Redis .*certificate.*\n$/),
  });
});

test('Sentinel, with passwords and TLS, across a failover that loses writes', async () => {
  const master = await startNode();
  const standby = await startNode('--replicaof', '127.0.0.1', master.port);
  await untilInStep(standby);
  const configuration = [
    `sentinel monitor board 127.0.0.1 ${master.port} 1`,
    `sentinel auth-pass board ${PASSWORD}`,
    'sentinel down-after-milliseconds board 1500',
    'sentinel failover-timeout board 3000',
  ];
  const first = [scratchFile('sentinel.conf', configuration.join('\n')), '--sentinel'];
  const sentinel = await startRedis({ first, certificates, password: 'sentinel-secret' });
  await eventually(async () => expect(await sentinel.call('sentinel', 'replicas', 'board')).toHaveLength(1));

  const hosts = hostsOf([{ port: await freePort() }, sentinel]);
  const replicas = await startReplicas(
    `rediss+sentinel://${CREDENTIALS}${hosts}/board?sentinel-password=sentinel-secret`,
  );
  await expectSafeFailover(replicas, master, standby);
});

test('Cluster, with a password and TLS, across a failover that loses writes', async () => {
  const nodes = [];
  for (let i = 0; i < 4; i++) {
    const busPort = await freePort();
    const timing = ['--cluster-node-timeout', 1500, '--cluster-replica-validity-factor', 0];
    nodes.push({ ...(await startNode('--cluster-enabled', 'yes', '--cluster-port', busPort, ...timing)), busPort });
  }
  const [master, standby, ...others] = nodes;
  const slot = await master.call('cluster', 'keyslot', new Keys('test').ledger);
  await master.call('cluster', 'addslotsrange', slot, slot);
  await others[0].call('cluster', 'addslotsrange', 0, slot - 1);
  await others[1].call('cluster', 'addslotsrange', slot + 1, 16383);
  for (const node of nodes.slice(1)) await master.call('cluster', 'meet', '127.0.0.1', node.port, node.busPort);
  const masterId = await master.call('cluster', 'myid');
  await eventually(() => standby.call('cluster', 'replicate', masterId));
  await untilInStep(standby);
  for (const node of nodes) {
    await eventually(async () => expect(await node.call('cluster', 'info')).toContain('cluster_state:ok'));
    await eventually(async () => expect(await node.call('cluster', 'nodes')).toContain(`slave ${masterId}`));
  }

  await expectSafeFailover(await startReplicas(`rediss+cluster://${CREDENTIALS}${hostsOf(others)}`), master, standby);
}, 90_000);
