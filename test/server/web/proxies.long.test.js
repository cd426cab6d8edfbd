// The files of examples/, run by the real programs. Only their addresses are changed.
const { once } = require('node:events');
const { createServer, request: httpRequest } = require('node:http');
const { join } = require('node:path');
const { text } = require('node:stream/consumers');
const { onCleanup, scratchFolder } = require('../../harness/cleanup');
const { ROOT } = require('../../harness/product/pdp');
const { eventually, freePort, launch, whenReady } = require('../../harness/processes');
const { PROXIES } = require('../../harness/servers/gateways');
const { startProxy } = require('../../harness/servers/proxy');
const { createWebBoard, send, startWebServer } = require('../../harness/product/web');

const LOGIN_URL = 'https://forum.example.org/ucp.php?mode=login';
const FORGED = Object.fromEntries(
  ['Remote-User', 'Remote_User', 'Remote.User', 'remote-user-id', 'REMOTE_USER_ID', 'Remote-User_Id', 'Remote_User-Id']
    .concat(
      'Remote-Groups',
      'Remote_Groups',
      'Remote-Email',
      'remote_email',
      'Remote.Email',
      'Remote-Name',
      'REMOTE_NAME',
      'Remote-Group-Names',
      'Remote_Group-Names',
      'REMOTE_GROUP_NAMES',
    )
    .map((name) => [name, 'forged']),
);

/** Answers with the identity headers that it got, as CGI would name them. A WebSocket gets its own bytes back. */
async function startWiki() {
  const wiki = { visits: 0 };
  const server = createServer({ maxHeaderSize: 65_536 }, async (request, response) => {
    wiki.visits++;
    const identity = Object.entries(request.headers)
      .filter(([name, value]) => name.startsWith('remote') && value !== '')
      .map(([name, value]) => `${name.toUpperCase().replace(/\W/g, '_')}=${value}`);
    const bodyLength = (await text(request)).length;
    response.setHeader('content-type', 'application/json');
    response.end(JSON.stringify({ identity: identity.sort(), bodyLength }));
  });
  server.on('upgrade', (_request, socket) => {
    wiki.visits++;
    socket.write('HTTP/1.1 101 Switching Protocols\r\nconnection: upgrade\r\nupgrade: websocket\r\n\r\n');
    socket.once('data', (bytes) => socket.end(bytes));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onCleanup(() => server.close().closeAllConnections());
  return Object.assign(wiki, { port: server.address().port });
}

async function startSite(startProgram, server, more = {}) {
  const [wiki, port] = [await startWiki(), await freePort()];
  const addresses = { '127.0.0.1:50080': server.webAddress, '127.0.0.1:3000': `127.0.0.1:${wiki.port}` };
  const running = startProgram(scratchFolder(), port, { ...addresses, ...more });
  const visit = (headers, { path = '/Main_Page', ...options } = {}) =>
    send(`http://127.0.0.1:${port}`, path, { headers: { host: 'wiki.example.org', ...headers }, ...options });
  // Traefik listens before it has read its routes.
  await whenReady(running, async () => expect((await visit({})).status).not.toBe(404));

  async function turnedAwayWith(...request) {
    const before = wiki.visits;
    const { status } = await visit(...request);
    expect(wiki.visits).toBe(before);
    return status;
  }
  return { port, visit, turnedAwayWith };
}

describe.each(Object.entries(PROXIES))('%s', (_name, startProgram) => {
  const ALICE = [
    'REMOTE_GROUPS=2,8',
    'REMOTE_GROUP_NAMES=REGISTERED,Editors',
    'REMOTE_NAME=alice',
    'REMOTE_USER=alice',
    'REMOTE_USER_ID=2',
  ];
  let board, link, server, site, alice;
  beforeAll(async () => {
    board = await createWebBoard();
    link = await startProxy(board.port);
    alice = await board.signIn('alice');
    const signingIn = ['--login-url', LOGIN_URL, '--return-to', 'https://wiki.example.org'];
    server = await startWebServer(['--mysql-url', board.urlVia(link), ...signingIn]);
    site = await startSite(startProgram, server);
  });

  test('a member of the group gets in, and the site is told who it is', async () => {
    expect((await site.visit(alice)).json).toEqual({ identity: ALICE, bodyLength: 0 });
  });

  test('their forms arrive whole', async () => {
    const headers = { ...alice, origin: 'https://wiki.example.org', 'content-type': 'text/plain' };
    for (const more of [{}, { 'transfer-encoding': 'chunked' }, { expect: '100-continue' }]) {
      const { json } = await site.visit({ ...headers, ...more }, { body: 'x'.repeat(500_000) });
      expect(json).toEqual({ identity: ALICE, bodyLength: 500_000 });
    }
  });

  test("30 kB of other programs' cookies are no obstacle", async () => {
    const cookie = `${`other=${'x'.repeat(3000)}; `.repeat(10)}${alice.cookie}`;
    expect((await site.visit({ ...alice, cookie })).json.identity).toEqual(ALICE);
  });

  test("a member's WebSocket is connected, and a guest's is not", async () => {
    const upgrade = { host: 'wiki.example.org', connection: 'Upgrade', upgrade: 'websocket' };
    expect(await site.turnedAwayWith(upgrade)).toBe(302);

    const request = httpRequest(`http://127.0.0.1:${site.port}/chat`, { headers: { ...alice, ...upgrade } });
    request.on('response', ({ statusCode }) => request.destroy(new Error(`no upgrade, but ${statusCode}`)));
    const [, socket] = await once(request.end(), 'upgrade');
    socket.write('hello');
    expect(await text(socket)).toBe('hello');
  });

  test.each([
    ['/Main_Page', '/Main_Page'],
    ['/a;b/%C3%A9%2F?x=../1&sid=2', '/a;b/%C3%A9%2F?x=../1&sid=2'],
    [`/${'x'.repeat(1970)}`, `/${'x'.repeat(1970)}`],
    [`/${'x'.repeat(7000)}`, '/'],
  ])('a guest is sent to sign in, and comes back without the sid (%#)', async (path, returnedTo) => {
    const forged = { 'x-forwarded-host': 'other.example', 'x-forwarded-uri': '/other' };
    expect(await site.turnedAwayWith(forged, { path })).toBe(302);
    const { location } = (await site.visit(forged, { path })).headers;
    expect(location.startsWith(`${LOGIN_URL}&redirect=`)).toBe(true);

    // What phpBB does once the form is sent.
    const fromBoard = `${new URL(location).searchParams.get('redirect')}&sid=${alice.cookie.slice(-32)}`;
    expect(await site.visit({ ...alice, host: 'forum.example.org' }, { path: fromBoard })).toMatchObject({
      status: 302,
      headers: { location: `https://wiki.example.org${returnedTo}` },
    });
  });

  test('without --login-url, a guest gets 401', async () => {
    const plain = await startSite(startProgram, await startWebServer(['--mysql-url', board.url]));
    expect(await plain.turnedAwayWith({})).toBe(401);
  });

  test("the board's host leads to no other site, and publishes nothing else of the web port", async () => {
    const atBoard = (path) => site.visit({ host: 'forum.example.org' }, { path });
    const elsewhere = Buffer.from('https://other.example/').toString('base64url');
    expect((await atBoard(`/phpbb-pdp/return?to=${elsewhere}`)).status).toBe(400);
    expect((await atBoard('/forward-auth/anyone/../../phpbb-pdp/return')).headers).not.toHaveProperty('remote-user');
  });

  test('with forwarded_for_check, a member gets in whether or not the board has a proxy', async () => {
    await board.query("UPDATE phpbb_config SET config_value = '1' WHERE config_name = 'forwarded_for_check'");
    for (const [seen, status] of [
      ['192.0.2.1', 302],
      ['', 200],
      ['127.0.0.1', 200],
    ]) {
      const session = await board.signIn('alice');
      const id = session.cookie.slice(-32);
      await board.query('UPDATE phpbb_sessions SET session_forwarded_for = ? WHERE session_id = ?', [seen, id]);
      await eventually(async () => expect((await site.visit(session)).status).toBe(status), 4000);
    }
  });

  test.each(['bob', 'banned'])('%s is refused', async (name) => {
    expect(await site.turnedAwayWith(await board.signIn(name))).toBe(403);
  });

  test('a logout shuts the door', async () => {
    const session = await board.signIn('alice');
    expect((await site.visit(session)).status).toBe(200);
    await board.signOut(session);
    await eventually(async () => expect(await site.turnedAwayWith(session)).toBe(302), 4000);
  });

  test('forged identity headers open nothing, and never reach the site', async () => {
    expect(await site.turnedAwayWith(FORGED)).toBe(302);
    expect((await site.visit({ ...alice, ...FORGED })).json.identity).toEqual(ALICE);
    const dropping = { connection: 'keep-alive, Remote-Groups' };
    expect((await site.visit({ ...alice, ...FORGED, ...dropping })).text).not.toContain('forged');

    const open = await startSite(startProgram, server, { 'forward-auth/group:8': 'forward-auth/anyone' });
    expect((await open.visit(FORGED)).json.identity).toEqual([]);
  });

  test('forged forwarding headers change neither the address nor the requirement', async () => {
    const forwardedFrom = (ip) => ({ 'x-forwarded-for': ip, 'x-real-ip': ip, forwarded: `for=${ip}` });
    const elsewhere = await board.signIn('alice', '198.51.100.7');
    expect(await site.turnedAwayWith({ ...elsewhere, ...forwardedFrom('198.51.100.7') })).toBe(302);
    expect((await site.visit({ ...alice, ...forwardedFrom('203.0.113.5') })).status).toBe(200);

    const other = '/forward-auth/anyone';
    const headers = { 'x-forwarded-uri': other, 'x-original-uri': other };
    for (const path of [other, `/a/..${other}`, '/?,anyone'])
      expect(await site.turnedAwayWith(headers, { path })).toBe(302);
  });

  test('a flood of headers cannot push the address out', async () => {
    const flood = Object.fromEntries(Array.from({ length: 1100 }, (_, i) => [`a${i}`, '1']));
    const open = await startSite(startProgram, server, { 'forward-auth/group:8': 'forward-auth/anyone' });
    expect(await open.turnedAwayWith(flood)).toBeGreaterThanOrEqual(400);
  });

  test('a CORS preflight gets through once that is turned on, and nothing else with it', async () => {
    const preflight = [{ ...FORGED, 'access-control-request-method': 'PUT' }, { method: 'OPTIONS' }];
    expect(await site.turnedAwayWith(...preflight)).toBe(302);
    const cors = await startSite(startProgram, server, { '#cors ': '' });
    expect((await cors.visit(...preflight)).json.identity).toEqual([]);
    expect(await cors.turnedAwayWith(preflight[0])).toBe(302);
    expect(await cors.turnedAwayWith({}, { method: 'OPTIONS' })).toBe(302);
  });

  test('a name with line breaks stays one header', async () => {
    expect((await site.visit(await board.signIn('zoe'))).json.identity).toEqual([
      'REMOTE_GROUPS=2,8',
      'REMOTE_GROUP_NAMES=REGISTERED,Editors',
      `REMOTE_NAME=${Buffer.from('ZoëRemote-Groups: 5 <b>').toString('latin1')}`,
      'REMOTE_USER=Zo%C3%AB%0D%0ARemote-Groups%3A%205%20%3Cb%3E',
      'REMOTE_USER_ID=5',
    ]);
  });

  test('with the database down, and then this server, the site is closed', async () => {
    const newcomer = await board.signIn('alice');
    link.cut();
    expect(await site.turnedAwayWith(newcomer)).toBeGreaterThanOrEqual(500);
    await server.kill();
    for (const visitor of [alice, {}]) expect(await site.turnedAwayWith(visitor)).toBeGreaterThanOrEqual(500);
  });
});

test('the PHP example knows its visitor, checks their permission, and stops without an answer', async () => {
  const board = await createWebBoard();
  const server = await startWebServer(['--mysql-url', board.url, '--read-tokens', 'php']);
  const port = await freePort();
  const env = { PDP_URL: server.url, PDP_TOKEN: 'php' };
  // -n leaves out php.ini, and so every optional extension.
  const php = launch('php', ['-n', '-S', `127.0.0.1:${port}`, join(ROOT, 'examples/check.php')], { env });
  const visit = (headers) => send(`http://127.0.0.1:${port}`, '/', { headers });
  await whenReady(php, () => visit({}));

  const alice = await board.signIn('alice');
  expect(await visit(alice)).toMatchObject({ status: 200, text: 'Hello, alice.\nYour post will await approval.\n' });
  expect((await visit(await board.signIn('zoe'))).text).toContain('&lt;b&gt;');
  for (const visitor of [await board.signIn('bob'), await board.signIn('banned'), {}, { 'user-agent': '\xff' }]) {
    expect(await visit(visitor)).toMatchObject({ status: 403, text: 'You may not post here.\n' });
  }
  await board.query('UPDATE phpbb_forums SET forum_status = 1 WHERE forum_id = 2');
  expect((await visit(alice)).status).toBe(403);
  await server.kill();
  expect((await visit(alice)).status).toBe(503);
});
