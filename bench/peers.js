const { mkdirSync, readdirSync, statSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { BinaryWriter } = require('@bufbuild/protobuf/wire');
const { scratchFolder } = require('../test/harness/cleanup');
const { freePort, launch, output, whenReady } = require('../test/harness/processes');
const { grpcBody } = require('./http2-link');
const { load } = require('./load');
const { ON_SERVER_CORE } = require('./stage');

const CERBOS_VERSION = '0.51.0';
const ONE_RULE_POLICY = {
  apiVersion: 'api.cerbos.dev/v1',
  resourcePolicy: {
    version: 'default',
    resource: 'forum',
    rules: [{ actions: ['read'], effect: 'EFFECT_ALLOW', roles: ['user'] }],
  },
};

async function startPeer(command, target, env) {
  const [launcher, ...args] = [...ON_SERVER_CORE, ...command];
  await whenReady(launch(launcher, args, { env }), () => load(target, { count: 1, inFlight: 1 }));
  return target;
}

async function startEmptyHandler(checks) {
  const port = await freePort();
  const target = { ...checks, port, isRight: (_request, response) => response.length === 2 };
  return startPeer([process.execPath, require.resolve('./empty-server'), port], target);
}

/** A message of length-delimited fields, given as [number, text or bytes]. */
function message(...fields) {
  const writer = new BinaryWriter();
  for (const [number, value] of fields) writer.tag(number, 2).bytes(Buffer.from(value));
  return Buffer.from(writer.finish());
}

function checkResourcesRequest({ userId, forumId }) {
  const principal = message([1, String(userId)], [3, 'user']);
  const resource = message([1, 'forum'], [3, String(forumId)]);
  return message([3, principal], [4, message([1, 'read'], [2, resource])]);
}

/** Installs Cerbos into a scratch folder: it is no dependency of ours. */
async function startCerbos(questions) {
  const folder = scratchFolder();
  await output('npm', ['install', '--prefix', folder, '--ignore-scripts', `cerbos@${CERBOS_VERSION}`]);
  const files = readdirSync(join(folder, 'node_modules/@cerbos'), { recursive: true }).map((name) =>
    join(folder, 'node_modules/@cerbos', name),
  );
  const binary = files.find((file) => statSync(file).size > 10_000_000);

  const [port, httpPort, policies] = [await freePort(), await freePort(), join(folder, 'policies')];
  mkdirSync(policies);
  writeFileSync(join(policies, 'forum.json'), JSON.stringify(ONE_RULE_POLICY));
  const configuration = {
    server: {
      grpcListenAddr: `127.0.0.1:${port}`,
      httpListenAddr: `127.0.0.1:${httpPort}`,
      // By default it ends a connection after ten minutes, which would lose the calls of some round.
      advanced: { grpc: { maxConnectionAge: '24h' } },
    },
    storage: { driver: 'disk', disk: { directory: policies } },
    telemetry: { disabled: true },
  };
  writeFileSync(join(folder, 'cerbos.yaml'), JSON.stringify(configuration));

  const readAllowed = Buffer.concat([message([1, 'read']), Buffer.from([0x10, 0x01])]);
  const target = {
    port,
    httpPort,
    path: '/cerbos.svc.v1.CerbosService/CheckResources',
    requests: questions.map(({ check }) => ({ body: grpcBody(checkResourcesRequest(check)) })),
    isRight: (_request, response) => response.includes(readAllowed),
  };
  const command = [binary, 'server', `--config=${folder}/cerbos.yaml`, '--log-level=error'];
  return startPeer(command, target, { CERBOS_NO_TELEMETRY: '1' });
}

let cerbos;
/** One for all the measures of a run. */
const sharedCerbos = (questions) => (cerbos ??= startCerbos(questions));

module.exports = { CERBOS_VERSION, sharedCerbos, startCerbos, startEmptyHandler };
