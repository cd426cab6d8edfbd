const { once } = require('node:events');
const { copyFileSync, writeFileSync } = require('node:fs');
const { Agent, request } = require('node:http');
const { connect } = require('node:net');
const { gzipSync } = require('node:zlib');
const { makeCertificates } = require('../../harness/servers/certificates');
const { onCleanup } = require('../../harness/cleanup');
const { RPCS, SAMPLE_BOARD, cli } = require('../../harness/product/pdp');
const { eventually } = require('../../harness/processes');
const { scratchFile } = require('../../harness/boards/saved-forms');
const { readAnswer, send, startWebServer } = require('../../harness/product/web');

const BOARD = ['--board', SAMPLE_BOARD];
const CHECK = { userId: 3, option: 'f_post', forumId: 2 };
const ALLOWED = { status: 200, json: { allowed: true } };
const LIMIT = 4 * 1024 * 1024;

const bearer = (token) => ({ authorization: `Bearer ${token}` });
const refusal = (status, code, text) => ({ status, json: { code, message: expect.stringContaining(text) } });
const paddedTo = (bytes) => JSON.stringify(CHECK).padEnd(bytes);

/** Sends a Check's head, and leaves the body to the caller. */
function startCheck(server, headers) {
  const options = { method: 'POST', headers: { 'content-type': 'application/json', ...headers }, agent: false };
  const sending = request(server.url + RPCS.Check.path, options);
  onCleanup(() => sending.destroy());
  sending.flushHeaders();
  return Object.assign(sending, { answer: once(sending, 'response').then(([response]) => readAnswer(response)) });
}

describe('without tokens', () => {
  let server;
  const post = (body, headers) => server.web(RPCS.Check.path, { body, headers });
  beforeAll(async () => {
    server = await startWebServer([...BOARD, '--public-url', 'https://pdp.example.org/']);
  });

  test.each([
    { host: 'localhost:1' },
    { host: '[::1]' },
    { host: 'PDP.example.org', origin: 'https://pdp.example.org' },
    { host: '127.0.0.1:81', origin: 'http://127.0.0.1:81' },
    { 'content-type': 'Application/JSON; charset="UTF-8"' },
  ])('a request with %j is answered', async (headers) => {
    expect(await post(JSON.stringify(CHECK), headers)).toMatchObject(ALLOWED);
  });

  test.each([
    [{ host: 'other.example' }, 'Host'],
    [{ host: '127.0.0.1.other.example' }, 'Host'],
    [{ host: 'other.example', origin: 'http://other.example' }, 'Host'],
    [{ origin: 'https://other.example' }, 'Origin'],
    [{ origin: 'null' }, 'Origin'],
    [{ host: '127.0.0.1:81', origin: 'http://127.0.0.1:82' }, 'Origin'],
  ])('a request with %j is refused on every route', async (headers, cause) => {
    for (const path of [RPCS.Invalidate.path, '/access/v1/evaluation', '/openapi.json', '/']) {
      expect(await server.web(path, { json: {}, headers })).toMatchObject({
        status: 403,
        text: expect.stringContaining(cause),
      });
    }
  });

  test.each([
    '',
    'text/plain',
    'application/x-www-form-urlencoded',
    'application/jsonl',
    'application/json; charset=utf-16',
  ])('the content type "%s" is refused before the body comes', async (type) => {
    const { answer } = startCheck(server, { 'content-type': type });
    expect(await answer).toMatchObject(refusal(415, 'invalid_argument', 'must be application/json'));
  });

  test('a body may fill the limit, packed or not', async () => {
    expect(await post(paddedTo(LIMIT))).toMatchObject(ALLOWED);
    expect(await post(gzipSync(paddedTo(LIMIT)), { 'content-encoding': 'gzip' })).toMatchObject(ALLOWED);
  });

  test('a body past the limit is refused as soon as that is known', async () => {
    const tooLarge = refusal(429, 'resource_exhausted', `the limit is ${LIMIT} bytes`);
    expect(await startCheck(server, { 'content-length': LIMIT + 1 }).answer).toMatchObject(tooLarge);
    expect(await post(gzipSync(paddedTo(LIMIT + 1)), { 'content-encoding': 'gzip' })).toMatchObject(tooLarge);

    const unending = startCheck(server, { connection: 'keep-alive' });
    unending.write(paddedTo(LIMIT + 1));
    expect(await unending.answer).toMatchObject(tooLarge);
  });

  test.each([
    ['nothing', '', {}, 400, 'the body is empty'],
    ['a cut object', '{"option": "f_', {}, 400, 'not valid JSON'],
    ['an array', '[]', {}, 400, 'must be a JSON object'],
    ['Latin-1', Buffer.from('{"option": "é"}', 'latin1'), {}, 400, 'not valid UTF-8'],
    ['deep nesting', '['.repeat(1_000_000), {}, 400, 'the limit is 32 levels'],
    ['a million objects', `{"checks": [${'{},'.repeat(1_000_000)}{}]}`, {}, 400, 'the limit is 300000'],
    ['broken gzip', gzipSync('{}').subarray(0, 12), { 'content-encoding': 'gzip' }, 400, 'not valid gzip'],
    ['another packing', '{}', { 'content-encoding': 'br' }, 415, 'must be gzip'],
  ])('a body of %s is refused', async (_what, body, headers, status, cause) => {
    expect(await post(body, headers)).toMatchObject(refusal(status, 'invalid_argument', cause));
  });

  test('brackets in text are no nesting, and a byte-order mark is skipped', async () => {
    const body = `\uFEFF${JSON.stringify({ userId: 3, option: `\\"${'['.repeat(99)}` })}`;
    expect((await post(body)).json).toEqual({ allowed: false, note: 'NOTE_UNKNOWN_OPTION' });
  });

  test('no answer may be cached or read by another site, and errors have one form', async () => {
    const answers = [
      [await server.rpc('Check', CHECK), ALLOWED],
      [await server.rpc('GetList'), { status: 200 }],
      [await server.web(RPCS.Check.path), refusal(405, 'unimplemented', 'POST only')],
      [await server.web('/assets/../../package.json'), refusal(404, 'unimplemented', 'there is nothing at')],
      [await server.web(`${RPCS.Check.path}?x=%zz`, { json: CHECK }), ALLOWED],
      [await server.web(RPCS.Check.path.replace('Check', '%43heck'), { json: CHECK }), ALLOWED],
      [await server.web(server.url + RPCS.Check.path, { json: CHECK }), ALLOWED],
      [await server.web(`${RPCS.Check.path}/`, { json: CHECK }), refusal(404, 'unimplemented', 'there is nothing at')],
      [await server.web('*', { method: 'OPTIONS' }), refusal(400, 'invalid_argument', 'URL')],
      [await server.web('/%zz'), refusal(400, 'invalid_argument', 'URL')],
      [
        await server.web('/', { headers: { big: 'x'.repeat(1_100_000) } }),
        refusal(431, 'resource_exhausted', 'headers'),
      ],
    ];
    for (const [answer, expected] of answers) {
      expect(answer).toMatchObject({ ...expected, headers: { 'cache-control': 'no-store' } });
      expect(answer.headers).not.toHaveProperty('access-control-allow-origin');
    }
  });

  test('calls are counted with those of gRPC', async () => {
    const series = (status) => `pdp_rpc_calls_total{rpc="ListOptions",status="${status}"}`;
    await server.rpc('ListOptions', { userId: 3 });
    await server.pdp.listOptions({ userId: 3 });
    await server.rpc('ListOptions', {});
    expect([await server.metric(series('OK')), await server.metric(series('INVALID_ARGUMENT'))]).toEqual([2, 1]);
  });

  test('a Watch keeps sending, and one whose caller has left is over', async () => {
    const watch = await server.stream('Watch');
    expect(await watch.next()).toEqual({ cursor: expect.any(String), userIds: [], everyone: false });
    await server.rpc('Invalidate', {});
    await eventually(async () => expect(await watch.next()).toMatchObject({ everyone: true }));
    watch.close();
    await eventually(async () =>
      expect(await server.metric('pdp_rpc_calls_total{rpc="Watch",status="CANCELLED"}')).toBe(1),
    );
  });

  test('a port that is taken is reported by its flag', async () => {
    expect(await cli(['serve', ...BOARD, '--listen', '127.0.0.1:0', '--web-listen', server.webAddress])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('the port is in use; choose another address with --web-listen'),
    });
  });
});

describe('with tokens', () => {
  let server, tokenFile;
  beforeAll(async () => {
    tokenFile = scratchFile('tokens', 'reader\n');
    server = await startWebServer([...BOARD, '--read-tokens-file', tokenFile, '--admin-tokens', 'boss'], {
      token: 'reader',
    });
  });

  test('every RPC needs one, and the admin RPCs an admin token', async () => {
    for (const [name, { path, requestStream }] of Object.entries(RPCS)) {
      if (requestStream) continue;
      expect([name, await send(server.url, path, { json: {} })]).toMatchObject([
        name,
        { ...refusal(401, 'unauthenticated', 'send a token'), headers: { 'www-authenticate': 'Bearer' } },
      ]);
      if (/Admin|Session/.test(path))
        expect(await server.rpc(name)).toMatchObject(refusal(403, 'permission_denied', 'admin'));
    }
    expect((await send(server.url, '/openapi.json')).status).toBe(401);
    expect((await server.rpc('Invalidate', {}, { headers: bearer('boss') })).status).toBe(200);
    await eventually(() =>
      expect(server.logs()).toContainEqual(
        expect.objectContaining({ msg: 'invalidated', caller: expect.stringMatching(/^admin:/) }),
      ),
    );
  });

  test('the token is checked before the body is read, or invited', async () => {
    const refused = startCheck(server, { ...bearer('wrong'), 'content-length': 100, expect: '100-continue' });
    const invitation = jest.fn();
    refused.on('continue', invitation);
    expect(await refused.answer).toMatchObject(refusal(401, 'unauthenticated', 'not valid'));
    expect(invitation).not.toHaveBeenCalled();

    const admitted = startCheck(server, { ...bearer('reader'), expect: '100-continue' });
    await once(admitted, 'continue');
    expect(await admitted.end(JSON.stringify(CHECK)).answer).toMatchObject(ALLOWED);
  });

  test('any Host will do, but no foreign Origin', async () => {
    expect(await server.rpc('Check', CHECK, { headers: { host: 'pdp.internal' } })).toMatchObject(ALLOWED);
    expect((await server.rpc('Check', CHECK, { headers: { origin: 'https://other.example' } })).status).toBe(403);
  });

  test("the console's views need none, and run under a strict policy", async () => {
    for (const path of ['/', '/users/3?option=f_read', '/forums', '/findings', '/what-if', '/assets/console.js']) {
      const { status, headers } = await send(server.url, path);
      expect([path, status]).toEqual([path, 200]);
      expect(headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self';(?!.*unsafe)/);
    }
  });

  test('a withdrawn token ends its stream, and its successor works', async () => {
    const watch = await server.stream('Watch');
    writeFileSync(tokenFile, 'successor\n');
    let line;
    do line = await watch.next();
    while (line.cursor);
    expect(line).toEqual({ error: { code: 'unauthenticated', message: 'the token has been withdrawn' } });
    expect(await watch.next()).toBeUndefined();
    expect((await server.rpc('Check', CHECK)).status).toBe(401);
    expect(await server.rpc('Check', CHECK, { headers: bearer('successor') })).toMatchObject(ALLOWED);
  });
});

test('TLS demands client certificates, and takes up a renewed certificate', async () => {
  const { path, pem } = await makeCertificates();
  const files = ['--tls-cert', path('server'), '--tls-key', path('server.key'), '--tls-client-ca', path('ca')];
  const identity = (name) => ({ cert: pem(name), key: pem(`${name}.key`) });
  const server = await startWebServer([...BOARD, ...files], { tls: { ca: pem('ca'), agent: false } });

  expect(await server.rpc('Check', CHECK, identity('client'))).toMatchObject(ALLOWED);
  await expect(server.rpc('Check', CHECK)).rejects.toThrow();
  await expect(server.rpc('Check', CHECK, identity('stranger'))).rejects.toThrow();

  // The new one is for localhost alone.
  copyFileSync(path('elsewhere'), path('server'));
  copyFileSync(path('elsewhere.key'), path('server.key'));
  await eventually(() => expect(server.rpc('Check', CHECK, identity('client'))).rejects.toThrow('altnames'));
  const byName = { servername: 'localhost' };
  expect(await server.rpc('Check', CHECK, { ...identity('client'), ...byName })).toMatchObject(ALLOWED);
  await expect(server.rpc('Check', CHECK, byName)).rejects.toThrow();
});

test('workers share the port, and a drain finishes the calls in flight and waits for nothing else', async () => {
  const server = await startWebServer([...BOARD, '--workers', '2', '--decision-log', '--drain-timeout', '50s']);
  const agent = new Agent({ keepAlive: true });
  onCleanup(() => agent.destroy());
  await eventually(async () => {
    expect(await server.rpc('Check', CHECK, { agent: false })).toMatchObject(ALLOWED);
    expect(new Set(server.logs().flatMap((line) => (line.msg === 'decision' ? line.pid : []))).size).toBe(2);
  });

  await server.rpc('Check', CHECK, { agent });
  const unused = connect(server.webPort, '127.0.0.1').on('error', () => {});
  const watch = await server.stream('Watch');
  const inFlight = startCheck(server, { expect: '100-continue' });
  await once(inFlight, 'continue');

  server.signal('SIGTERM');
  await once(unused, 'close');
  expect(await inFlight.end(JSON.stringify(CHECK)).answer).toMatchObject(ALLOWED);
  let line;
  do line = await watch.next();
  while (line.cursor);
  expect(line).toMatchObject({ error: { code: 'unavailable' } });
  expect(await server.exited).toBe(0);
  expect(server.stderr).not.toContain('cut off');
});

const SIGNING_IN = ['--web-listen', '127.0.0.1:0', '--login-url', 'https://forum.example.org/'];

test.each([
  [['--web-listen', '0.0.0.0:0'], 'is open to other machines'],
  [['--login-url', 'https://forum.example.org/'], '--login-url needs --web-listen'],
  [['--web-listen', '127.0.0.1:0', '--login-url', '/ucp.php'], '--login-url must be a URL'],
  [['--web-listen', '127.0.0.1:0', '--return-to', 'https://wiki.example.org'], '--return-to needs --login-url'],
  [[...SIGNING_IN, '--return-to', 'wiki.example.org'], '--return-to must be a URL'],
  [[...SIGNING_IN, '--return-to', 'https://example.org/wiki'], '--return-to takes whole sites'],
  [[...SIGNING_IN, '--return-to', 'https://*.example.org'], '--return-to takes whole sites'],
  [['--web-listen', '127.0.0.1:0', '--public-url', 'https://pdp.example.org/?a'], 'no query'],
  [['--web-listen', '127.0.0.1:0', '--trusted-proxies', 'loopback,10.0.0.0/33'], '"10.0.0.0/33" is not an address'],
])('%j does not start', async (flags, cause) => {
  const { code, stderr } = await cli(['serve', ...BOARD, '--listen', '127.0.0.1:0', ...flags]);
  expect([code, stderr]).toEqual([2, expect.stringContaining(cause)]);
});
