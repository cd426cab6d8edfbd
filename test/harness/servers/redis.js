const { Redis } = require('ioredis');
const { scratchFolder } = require('../cleanup');
const { freePort, launch, restartable, whenReady } = require('../processes');
const { chosenServers } = require('./chosen');
const { condaProgram } = require('./conda');

/** Runs some commands on a connection of their own. */
async function withRedis(options, work) {
  const client = new Redis({
    host: '127.0.0.1',
    lazyConnect: true,
    enableReadyCheck: false,
    retryStrategy: null,
    commandTimeout: 5000,
    ...options,
  });
  client.on('error', () => {});
  try {
    await client.connect();
    return await work(client);
  } finally {
    client.disconnect();
  }
}

/** `first` are arguments that must come first, such as a configuration file. `identity` is one of the certificates. */
async function startRedis({
  args = [],
  first = [],
  password,
  certificates,
  identity = 'server',
  name = chosenServers().cache,
} = {}) {
  const program = name === 'valkey' ? condaProgram('valkey-server', 'valkey-server') : 'redis-server';
  const [folder, port] = [scratchFolder(), await freePort()];
  const options = {
    port,
    password,
    tls: certificates && { ca: certificates.pem('ca'), checkServerIdentity: () => undefined },
  };
  const ports = certificates
    ? ['--port', 0, '--tls-port', port, '--tls-auth-clients', 'no', '--tls-ca-cert-file', certificates.path('ca')]
        .concat([
          '--tls-cert-file',
          certificates.path(identity),
          '--tls-key-file',
          certificates.path(`${identity}.key`),
        ])
        .concat(['--tls-replication', 'yes', '--tls-cluster', 'yes'])
    : ['--port', port];
  const secrets = password ? ['--requirepass', password] : [];

  const use = (work) => withRedis(options, work);
  const call = (...command) => use((client) => client.call(...command));
  const server = await restartable(async () => {
    const running = launch(program, [...first, ...ports, ...secrets, '--bind', '127.0.0.1', '--dir', folder, ...args]);
    await whenReady(running, () => call('ping'));
    return running;
  });
  return Object.assign(server, { port, url: `redis://127.0.0.1:${port}`, use, call });
}

/** A copy of every key, and a function that puts the copy back without a restart. */
async function snapshotKeys(redis) {
  const dumps = await redis.use(async (client) => {
    const keys = await client.keys('*');
    const values = await client.multi(keys.map((key) => ['dumpBuffer', key])).exec();
    return keys.map((key, i) => [key, values[i][1]]).filter(([, value]) => value !== null);
  });
  const restores = dumps.map(([key, value]) => ['restore', key, 0, value]);
  return () => redis.use((client) => client.multi([['flushall'], ...restores]).exec());
}

module.exports = { snapshotKeys, startRedis, withRedis };
