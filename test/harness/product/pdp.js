const { readdirSync } = require('node:fs');
const { join } = require('node:path');
const grpc = require('@grpc/grpc-js');
const { loadSync } = require('@grpc/proto-loader');
const { service: healthService } = require('grpc-health-check');
const { connect, openEngine } = require('../../..');
const { onCleanup } = require('../cleanup');
const { freePort, launch, run, whenReady } = require('../processes');

const ROOT = join(__dirname, '../../..');
const BIN = join(ROOT, 'dist/cli/main.js');
const SAMPLE_BOARD = join(ROOT, 'sample/board.json');

const protoFiles = readdirSync(join(ROOT, 'proto/phpbb/acl/v1')).map((name) => `phpbb/acl/v1/${name}`);
const definitions = loadSync(protoFiles, { includeDirs: [join(ROOT, 'proto')], enums: String, defaults: true });
/** Every RPC in the proto files, by name. */
const RPCS = Object.assign({}, ...Object.values(definitions).filter((definition) => !definition.format));

const cli = (args, options) => run(process.execPath, [BIN, ...args], options);

function client(options) {
  const pdp = connect(options);
  onCleanup(() => pdp.close());
  return pdp;
}

async function engine(options) {
  const pdp = await openEngine(options);
  onCleanup(() => pdp.close());
  return pdp;
}

/** A stock grpc-js client that shares no code with ours, and checks nothing before it sends. */
function stockClient(address, { token, credentials = grpc.credentials.createInsecure() } = {}) {
  const channel = new grpc.Client(address, credentials, { 'grpc.use_local_subchannel_pool': 1 });
  onCleanup(() => channel.close());
  const metadata = new grpc.Metadata();
  if (token) metadata.set('authorization', `Bearer ${token}`);
  const wire = ({ path, requestSerialize, responseDeserialize }) => [path, requestSerialize, responseDeserialize];

  const openBothWays = (method) => channel.makeBidiStreamRequest(...wire(method), metadata);
  function open(method, request) {
    if (!method.requestStream) return channel.makeServerStreamRequest(...wire(method), request, metadata);
    return openBothWays(method).end(request);
  }
  /** Resolves to a response, or to all the messages of a stream. */
  function call(rpc, request = {}) {
    const method = RPCS[rpc] ?? rpc;
    if (method.responseStream) return open(method, request).toArray();
    return new Promise((resolve, reject) => {
      channel.makeUnaryRequest(...wire(method), request, metadata, (error, response) =>
        error ? reject(error) : resolve(response),
      );
    });
  }
  return {
    call,
    open,
    openBothWays,
    health: async (service = '') => (await call(healthService.Check, { service })).status,
  };
}

/** Runs `serve`, and resolves once it listens. `launcher` goes in front of node, and `bin` may be another release's. */
async function startServer(flags, { env, port, clientOptions, launcher = [], bin = BIN } = {}) {
  const address = `127.0.0.1:${port ?? (await freePort())}`;
  const own = ['--listen', address, '--http-listen', '127.0.0.1:0'];
  const [command, ...args] = [...launcher, process.execPath, bin, 'serve', ...own, ...flags];
  const running = launch(command, args, { env });

  const logs = () =>
    running.stderr
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  const { httpAddress } = await whenReady(running, () => ({
    httpAddress: logs().find((line) => line.msg === 'listening').httpAddress,
  }));
  const http = async (path) => {
    const response = await fetch(`http://${httpAddress}${path}`);
    return { status: response.status, body: await response.text() };
  };
  return Object.assign(running, {
    ...{ address, logs, http },
    pdp: client({ address, ...clientOptions }),
    health: stockClient(address).health,
    cli: (...commandArgs) => cli([...commandArgs, '--server', address]),
    async metric(series) {
      const line = (await http('/metrics')).body.split('\n').find((text) => text.startsWith(`${series} `));
      return line === undefined ? undefined : Number(line.slice(series.length));
    },
  });
}

async function collect(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

const sharedRedis = () => process.env.TEST_REDIS_URL;

module.exports = { BIN, ROOT, RPCS, SAMPLE_BOARD, cli, client, collect, engine, sharedRedis, startServer, stockClient };
