const { createHash } = require('node:crypto');
const { dirname, join } = require('node:path');
const { credentials, status } = require('@grpc/grpc-js');
const { loadSync } = require('@grpc/proto-loader');
const { serverSettingsFrom } = require('../../dist/cli/flags/serve-flags');
const { EDGE_BOARD, createBoard } = require('../harness/boards/boards');
const { makeCertificates } = require('../harness/servers/certificates');
const { startDatabase } = require('../harness/servers/database');
const { ROOT, RPCS, SAMPLE_BOARD, cli, client, startServer, stockClient } = require('../harness/product/pdp');
const { eventually, run } = require('../harness/processes');
const { rawClient } = require('../harness/product/raw-client');
const { canRead } = require('../harness/product/reader-checks');
const { SAVED_FORMS, scratchFile } = require('../harness/boards/saved-forms');

const QUESTION = { userId: 3, option: 'f_read', forumId: 2 };
const REFLECTION = ['v1', 'v1alpha'].map((version) => {
  const file = join(
    dirname(require.resolve('@grpc/reflection/package.json')),
    `build/proto/grpc/reflection/${version}/reflection.proto`,
  );
  return loadSync(file)[`grpc.reflection.${version}.ServerReflection`].ServerReflectionInfo;
});

let certificates;
beforeAll(async () => {
  certificates = await makeCertificates();
});

describe('tokens', () => {
  let server;
  beforeAll(async () => {
    const flags = [
      '--board',
      SAMPLE_BOARD,
      '--read-tokens',
      'old-secret, new-secret',
      '--session-tokens',
      'session-secret',
      '--decision-log',
      '--log-level',
      'debug',
    ];
    server = await startServer(flags, { env: { PDP_ADMIN_TOKENS: 'admin-secret' } });
  });

  async function codesFor(token) {
    const { call, open } = stockClient(server.address, { token });
    // Watch never ends by itself.
    const ask = (method, request) =>
      method === RPCS.Watch ? open(method, {}).take(1).toArray() : call(method, request);
    const codes = {};
    for (const method of [...Object.values(RPCS), ...REFLECTION]) {
      codes[method.path] = await ask(method, { listServices: '*' }).then(
        () => status.OK,
        (error) => error.code,
      );
    }
    return codes;
  }
  const pathsWith = (codes, code) => Object.keys(codes).filter((path) => codes[path] === code);

  test.each([undefined, 'wrong', 'old-secre', 'old-secret2', 'OLD-SECRET'])(
    'every method of every service refuses %s',
    async (token) => {
      expect(Object.values(await codesFor(token))).toEqual(
        Array(Object.keys(RPCS).length + REFLECTION.length).fill(status.UNAUTHENTICATED),
      );
    },
  );

  test.each([
    ['old-secret', /AclAdminService|SessionService/],
    ['new-secret', /AclAdminService|SessionService/],
    ['session-secret', /AclAdminService/],
  ])('the token %s opens all but %s', async (token, closed) => {
    const codes = await codesFor(token);
    expect(pathsWith(codes, status.UNAUTHENTICATED)).toEqual([]);
    expect(pathsWith(codes, status.PERMISSION_DENIED)).toEqual(Object.keys(codes).filter((path) => closed.test(path)));
  });

  test('an admin token opens everything, and health needs none', async () => {
    const codes = await codesFor('admin-secret');
    expect([...pathsWith(codes, status.UNAUTHENTICATED), ...pathsWith(codes, status.PERMISSION_DENIED)]).toEqual([]);
    expect(await server.health()).toBe('SERVING');
  });

  test('a refused admin call is logged under the name of its token', async () => {
    const nameOf = (kind, token) => `${kind}:${createHash('sha256').update(token).digest('hex').slice(0, 8)}`;
    const before = server.logs().length;
    for (const token of [undefined, 'lost-secret', 'new-secret', 'admin-secret']) {
      await stockClient(server.address, { token })
        .call('Invalidate')
        .catch(() => {});
    }
    const refusal = { msg: 'admin call refused', rpc: 'Invalidate', peer: expect.stringContaining('127.0.0.1') };
    await eventually(() =>
      expect(server.logs().slice(before)).toMatchObject([
        { ...refusal, code: 'UNAUTHENTICATED' },
        { ...refusal, code: 'UNAUTHENTICATED', caller: nameOf('unknown', 'lost-secret') },
        { ...refusal, code: 'PERMISSION_DENIED', caller: nameOf('read', 'new-secret') },
        { msg: 'invalidated', caller: nameOf('admin', 'admin-secret') },
      ]),
    );
  });

  test.each([
    ['two million checks', Buffer.alloc(4_000_000, Buffer.from([0x0a, 0])), status.INVALID_ARGUMENT],
    ['too many bytes', Buffer.alloc(5_000_000), status.RESOURCE_EXHAUSTED],
    ['damaged bytes', Buffer.from([0xff]), status.INVALID_ARGUMENT],
  ])('the token is checked before %s are unzipped', async (_name, bytes, code) => {
    const send = (token) => rawClient(server.address, { token, gzip: true }).send(RPCS.BatchCheck, bytes);
    expect([(await send()).code, (await send('new-secret')).code]).toEqual([status.UNAUTHENTICATED, code]);
  });

  test('buf curl works through reflection', async () => {
    const curl = [
      'curl',
      '--protocol',
      'grpc',
      '--http2-prior-knowledge',
      '-H',
      'authorization: Bearer new-secret',
      '--reflect-header',
      '*',
    ];
    const ask = async (path, request) => {
      const { stdout } = await run(join(ROOT, 'node_modules/.bin/buf'), [
        ...curl,
        '-d',
        request,
        `http://${server.address}/${path}`,
      ]);
      return JSON.parse(stdout);
    };
    expect(await ask('phpbb.acl.v1.AclService/Check', '{"user_id": 3, "option": "f_read", "forumId": 2}')).toEqual({
      allowed: true,
    });
    expect(await ask('grpc.health.v1.Health/Check', '{}')).toEqual({ status: 'SERVING' });
  });

  test('no secret shows in logs, metrics, errors or help', async () => {
    const env = {
      PDP_ADMIN_TOKENS: 'admin-secret',
      PDP_TOKEN: 'cli-secret',
      PDP_MYSQL_URL: 'mysql://u:db-secret@127.0.0.1/x',
    };
    const commands = [
      ['serve', '--help'],
      ['check', '--help'],
      ['serve', '--admin-token=typo-secret'],
      ['serve', '--read-tokens', 'bad-secret é'],
    ];
    const outputs = await Promise.all(commands.map((args) => cli(args, { env })));
    const everything = [server.stderr, (await server.http('/metrics')).body, JSON.stringify(outputs)].join();
    expect(everything).toContain('PDP_ADMIN_TOKENS');
    expect(everything).not.toContain('-secret');
  });
});

test.each(SAVED_FORMS)('a token file saved as %s works for the server and the commands', async (_name, save) => {
  const file = scratchFile('tokens', save('# rotated in spring\nfirst\nsecond'));
  const server = await startServer(['--board', SAMPLE_BOARD, '--read-tokens-file', file], {
    clientOptions: { token: 'second' },
  });
  expect(await server.pdp.isAllowed(QUESTION)).toBe(true);
  expect(await server.cli('check', '3', 'f_read', '2', '--token-file', file)).toMatchObject({ code: 0 });
});

describe('TLS', () => {
  const serverFlags = () => [
    '--board',
    SAMPLE_BOARD,
    '--tls-cert',
    certificates.path('server'),
    '--tls-key',
    certificates.path('server.key'),
  ];
  const identity = (name) => ({
    ca: certificates.pem('ca'),
    cert: certificates.pem(name),
    key: certificates.pem(`${name}.key`),
  });
  const ask = (address, tls) =>
    client({ address, tls })
      .isAllowed(QUESTION)
      .catch((error) => error.code);

  test('serves clients that trust it, and no plain ones', async () => {
    const { address } = await startServer(serverFlags());
    const stock = stockClient(address, { credentials: credentials.createSsl(Buffer.from(certificates.pem('ca'))) });
    expect(await stock.call('Check', QUESTION)).toMatchObject({ allowed: true });
    expect([await ask(address, false), await ask(address, true)]).toEqual(['UNAVAILABLE', 'UNAVAILABLE']);
  });

  test('with a client authority, serves its certificates alone', async () => {
    const server = await startServer([...serverFlags(), '--tls-client-ca', certificates.path('ca')]);
    const answers = [identity('client'), identity('stranger'), { ca: certificates.pem('ca') }].map((tls) =>
      ask(server.address, tls),
    );
    expect(await Promise.all(answers)).toEqual([true, 'UNAVAILABLE', 'UNAVAILABLE']);

    const flags = [
      '--server-ca',
      certificates.path('ca'),
      '--client-cert',
      certificates.path('client'),
      '--client-key',
      certificates.path('client.key'),
    ];
    expect(await server.cli('check', 'alice', 'f_read', '2', ...flags)).toMatchObject({ code: 0 });
  });

  async function tlsBoard(certificate) {
    const files = { ca: 'ca', cert: certificate, key: `${certificate}.key` };
    const { port } = await startDatabase(
      Object.entries(files).map(([part, name]) => `--ssl-${part}=${certificates.path(name)}`),
    );
    return createBoard(`${EDGE_BOARD} ALTER USER reader@localhost REQUIRE X509`, { port });
  }
  const mysqlFlags = (board, ca) => [
    ...['--mysql-url', board.url, '--mysql-ca', certificates.path(ca)],
    ...['--mysql-cert', certificates.path('client'), '--mysql-key', certificates.path('client.key')],
  ];
  const tlsFailure = { code: 2, stderr: expect.stringMatching(/^phpbb-pdp: TLS to MySQL .*\n$/) };

  test('to MySQL checks the authority, and shows a client certificate', async () => {
    const board = await tlsBoard('server');
    expect(await canRead(await startServer(mysqlFlags(board, 'ca')))).toBe(true);
    expect(await cli(['export', ...mysqlFlags(board, 'stranger')])).toMatchObject(tlsFailure);
    expect(await cli(['export', '--mysql-url', board.url])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('TLS'),
    });
  });

  test('to MySQL checks the name, and never falls back to plain text', async () => {
    expect(await cli(['export', ...mysqlFlags(await tlsBoard('elsewhere'), 'ca')])).toMatchObject(tlsFailure);
    expect(await cli(['export', '--mysql-url', (await createBoard()).url, '--mysql-tls'])).toMatchObject(tlsFailure);
  });
});

test.each([
  [() => ['--listen', '0.0.0.0:0'], 'is open to other machines'],
  [
    () => [
      '--listen',
      '[::]:0',
      '--tls-cert',
      certificates.path('server'),
      '--tls-key',
      certificates.path('server.key'),
    ],
    'is open to other machines',
  ],
  [() => ['--tls-cert', certificates.path('server')], '--tls-cert needs --tls-key'],
  [() => ['--tls-key', certificates.path('server.key')], '--tls-key needs --tls-cert'],
  [() => ['--tls-client-ca', certificates.path('ca')], '--tls-client-ca needs --tls-cert'],
  [
    () => ['--tls-cert', certificates.path('server'), '--tls-key', certificates.path('client.key')],
    'is not the key of',
  ],
  [() => ['--tls-cert', SAMPLE_BOARD, '--tls-key', certificates.path('client.key')], 'does not hold a certificate'],
  [() => ['--read-tokens', ''], '--read-tokens has no token'],
  [() => ['--read-tokens', 'same', '--admin-tokens', 'same'], 'in both'],
  [() => ['--read-tokens', 'same', '--session-tokens', 'same'], 'in both --read-tokens and --session-tokens'],
  [() => ['--admin-tokens-file', scratchFile('tokens', '# none\n')], 'has no token'],
  [() => ['--admin-tokens-file', scratchFile('tokens', 'fine\nnot fine\n')], 'tokens:2: a token must be'],
])('an unsafe or half-given setting is refused (%#)', async (flags, message) => {
  expect(await cli(['serve', '--board', SAMPLE_BOARD, ...flags()])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
});

test('tokens, client certificates or a flag allow an address beyond loopback', async () => {
  const tls = {
    tlsCert: certificates.path('server'),
    tlsKey: certificates.path('server.key'),
    tlsClientCa: certificates.path('ca'),
  };
  for (const flags of [{ readTokens: 'a' }, tls, { allowUnauthenticated: true }]) {
    const settings = await serverSettingsFrom({ board: SAMPLE_BOARD, listen: '0.0.0.0:50051', ...flags });
    expect(settings.grpc.listen).toEqual({ host: '0.0.0.0', port: 50051 });
  }
});
