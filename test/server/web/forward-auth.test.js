const { cli } = require('../../harness/product/pdp');
const { eventually } = require('../../harness/processes');
const { startProxy } = require('../../harness/servers/proxy');
const { createWebBoard, send, startWebServer } = require('../../harness/product/web');

const LOGIN_URL = 'https://forum.example.org/ucp.php?mode=login';
const WIKI = 'https://wiki.example.org';
const NOBODY = { 'remote-user': '', 'remote-user-id': '', 'remote-groups': '' };

let board, link, server, visitors;
// With no token, though the server has them.
const ask = (path, headers, options) => send(server.url, `/forward-auth/${path}`, { headers, ...options });
const statusOf = async (...request) => (await ask(...request)).status;

const setConfig = (name, value) =>
  board.query('UPDATE phpbb_config SET config_value = ? WHERE config_name = ?', [value, name]);

beforeAll(async () => {
  // Guests see the name of forum 3, and nothing in it.
  board = await createWebBoard(`
    INSERT INTO phpbb_acl_options (auth_option_id, auth_option, is_global, is_local) VALUES (9, 'f_list', 0, 1);
    INSERT INTO phpbb_acl_groups (group_id, forum_id, auth_option_id, auth_setting) VALUES (1, 3, 9, 1);`);
  link = await startProxy(board.port);
  visitors = {
    alice: await board.signIn('alice'),
    bob: await board.signIn('bob'),
    guest: {},
    bot: { 'user-agent': 'Crawler/1.0' },
    banned: await board.signIn('banned'),
  };
  await board.query('INSERT INTO phpbb_forums_access VALUES (7, 2, ?)', [visitors.alice.cookie.slice(-32)]);
  server = await startWebServer([
    ...['--mysql-url', board.urlVia(link), '--read-tokens', 'unused', '--decision-log'],
    ...['--login-url', LOGIN_URL, '--trusted-proxies', '127.0.0.1, 10.0.0.0/8'],
    ...['--return-to', `${WIKI}, http://Forum.example.org:8080/`],
  ]);
});

test.each([
  // For alice, bob, a guest, a bot and a banned editor.
  ['anyone', [200, 200, 200, 200, 403]],
  ['signed-in', [200, 200, 401, 401, 403]],
  ['group:8', [200, 403, 401, 401, 403]],
  ['group%3A8%2Cgroup%3A2', [200, 403, 401, 401, 403]],
  ['group:1', [403, 403, 401, 401, 403]],
  ['group:6', [403, 403, 401, 401, 403]],
  ['group:6+8', [200, 403, 401, 401, 403]],
  ['group:8%2B2', [200, 200, 401, 401, 403]],
  ['group:8+2,group:1+6', [403, 403, 401, 401, 403]],
  ['option:u_download', [200, 200, 401, 401, 403]],
  ['option:u_search', [403, 403, 401, 401, 403]],
  ['option:f_post:1', [200, 403, 401, 401, 403]],
  ['option:f_read:6', [200, 200, 200, 200, 403]],
  ['forum:2', [200, 200, 401, 401, 403]],
  ['forum:6', [200, 200, 200, 200, 403]],
  ['forum:7', [200, 403, 401, 401, 403]],
  ['forum:99', [403, 403, 401, 401, 403]],
  ['forum:3', [200, 200, 200, 200, 403]],
  ['read:3', [200, 200, 401, 401, 403]],
  ['read:6', [200, 200, 200, 200, 403]],
  ['read:7', [200, 403, 401, 401, 403]],
  ['read:99', [403, 403, 401, 401, 403]],
  ['anyone,forum:1,forum:4', [403, 403, 401, 401, 403]],
  ['option:f_read:1,option:f_post:1', [200, 403, 401, 401, 403]],
  ['redirect,group:8', [200, 403, 302, 302, 403]],
])('%s', async (requirement, statuses) => {
  expect(await Promise.all(Object.values(visitors).map((headers) => statusOf(requirement, headers)))).toEqual(statuses);
});

test('an allow says who it is in all three headers, whatever the visitor claims', async () => {
  const forged = { 'remote-user': 'admin', 'remote-user-id': '9', 'remote-groups': '5' };
  const headersFor = async (visitor) => (await ask('anyone', { ...visitor, ...forged })).headers;
  expect(await headersFor(visitors.alice)).toMatchObject({
    'remote-user': 'alice',
    'remote-user-id': '2',
    'remote-groups': '2,8',
    'cache-control': 'no-store',
  });
  expect(await headersFor(visitors.guest)).toMatchObject(NOBODY);
  expect(await headersFor(visitors.bot)).toMatchObject(NOBODY);
  expect(await headersFor(await board.signIn('zoe'))).toMatchObject({
    'remote-user': 'Zo%C3%AB%0D%0ARemote-Groups%3A%205%20%3Cb%3E',
    'remote-groups': '2,8',
  });
  expect((await ask('group:8', visitors.bob)).headers).not.toHaveProperty('remote-user');
});

test.each([
  ...['', 'Anyone', 'signed_in', 'anyone,', 'redirect', 'anyone;x', '%zz', '/anyone', 'anyone%2F', 'anyone%0A'],
  ...['group', 'group:', 'group:Editors', 'group:8:1', 'group:4294967304', 'forum:0', 'forum:-1'],
  ...['group:8+', 'group:+8', 'group:8+0', 'group:8+4294967304', 'group:8%202', 'read:', 'read:0', 'read:1+2'],
  ...['option:', 'option:!f_read', 'option:f_raed:1', 'option:f_read:', 'option:f_read:one'],
])('"%s" is mistyped', async (requirement) => {
  expect([await statusOf(requirement, visitors.alice), await statusOf(requirement)]).toEqual([400, 400]);
});

test.each([
  '/../anyone',
  '/%2e%2e/anyone',
  '/,anyone',
  '?,anyone',
  '//forward-auth/anyone',
  '/%zz%',
  `/${'x'.repeat(9000)}`,
])("the visitor's path changes nothing (%#)", async (path) => {
  const statuses = [visitors.alice, visitors.bob, visitors.guest].map((headers) => statusOf(`group:8${path}`, headers));
  expect(await Promise.all(statuses)).toEqual([200, 403, 401]);
});

test.each(['HEAD', 'POST', 'OPTIONS', 'PROPFIND', 'QUERY'])(
  "a %s for another site's page is judged alike",
  async (method) => {
    const site = { host: 'wiki.example.org', origin: 'https://wiki.example.org', 'content-type': 'nonsense' };
    expect(await statusOf('group:8', { ...visitors.alice, ...site }, { method })).toBe(200);
    expect(await statusOf('group:8', site, { method })).toBe(401);
  },
);

describe('returning after signing in', () => {
  const wanting = (host, uri) => ({ 'x-forwarded-host': host, 'x-forwarded-uri': uri });
  const returnTo = (page) => send(server.url, `/return?to=${Buffer.from(page).toString('base64url')}`);

  test.each([
    ['wiki.example.org', '/a;b/"c"?sid=1&x=../%0A%C3%A9', `${WIKI}/a;b/%22c%22?sid=1&x=../%0A%C3%A9`],
    ['WIKI.example.org', Buffer.from('/é').toString('latin1'), `${WIKI}/%C3%A9`],
    ['forum.example.org:8080', '/wiki/', 'http://forum.example.org:8080/wiki/'],
    ['wiki.example.org', '//other.example', `${WIKI}//other.example`],
    ['wiki.example.org', '/\\other.example', `${WIKI}//other.example`],
    ['wiki.example.org', '@other.example/', `${WIKI}/`],
    ['wiki.example.org', '.other.example/', `${WIKI}/`],
    ['wiki.example.org', `/${'x'.repeat(2000)}`, `${WIKI}/`],
  ])('leads to the wanted page, or to its site (%#)', async (host, uri, page) => {
    const { headers } = await ask('signed-in,redirect', wanting(host, uri));
    expect(headers.location.startsWith(`${LOGIN_URL}&redirect=`)).toBe(true);
    const [, query] = /^\/phpbb-pdp\/return(\?to=[\w-]+)$/.exec(new URL(headers.location).searchParams.get('redirect'));
    expect(await send(server.url, `/return${query}&sid=0123`)).toMatchObject({
      status: 302,
      headers: { location: page },
    });
  });

  test.each([
    ...['other.example', 'wiki.example.org.other.example', 'xwiki.example.org', 'wiki.example.org:81', ''],
    ...['wiki.example.org@other.example', 'wiki.example.org, other.example', 'forum.example.org'],
  ])('a guest of the host "%s" goes to --login-url alone', async (host) => {
    const { headers } = await ask('signed-in,redirect/?redirect=//other.example', wanting(host, '/'));
    expect(headers.location).toBe(LOGIN_URL);
  });

  test.each([
    ...['', '/', '//other.example', '/\\other.example', 'https://other.example/', 'http://wiki.example.org/'],
    ...['.other.example/', '@other.example/', ':443@other.example/', ':81/', '%2f@other.example/', '%2eother.example/']
      .concat('\t.other.example/', '\r\n@other.example/', '。other.example/', '／@other.example/')
      .map((rest) => WIKI + rest),
    ...['https://other.example\\@wiki.example.org/', 'https://other.example#@wiki.example.org/'],
    ...['https://xwiki.example.org/', 'https://wіki.example.org/', 'https://user@wiki.example.org/'],
    ...[`blob:${WIKI}/`, `javascript://wiki.example.org/%0Aalert(1)`, encodeURIComponent(`${WIKI}/`)],
  ])('a link to %j is refused', async (page) => {
    const { status, headers } = await returnTo(page);
    expect([status, headers.location]).toEqual([400, undefined]);
  });

  test.each([
    [`${WIKI}/\r\nSet-Cookie: a=b`, `${WIKI}/Set-Cookie:%20a=b`],
    [`${WIKI}\\@other.example/`, `${WIKI}/@other.example/`],
  ])('a link to %j stays on the site', async (page, location) => {
    expect((await returnTo(page)).headers.location).toBe(location);
  });

  test('without --return-to, a guest goes to exactly --login-url', async () => {
    const plain = await startWebServer(['--mysql-url', board.url, '--login-url', LOGIN_URL]);
    const { headers } = await plain.web('/forward-auth/signed-in,redirect', {
      headers: wanting('wiki.example.org', '/'),
    });
    expect(headers.location).toBe(LOGIN_URL);
  });
});

test('a mistake in a requirement is logged once, and only so many are', async () => {
  const own = await startWebServer(['--mysql-url', board.url]);
  const askAll = (paths) => Promise.all(paths.map((path) => own.web(`/forward-auth/${path}`)));
  const causes = () => own.logs().flatMap(({ msg, cause }) => (msg.includes('requirement') ? cause : []));
  const mistakes = {
    'group:999': 'the board has no group 999',
    'group:8+998': 'the board has no group 998',
    'forum:999': 'the board has no forum 999',
    'read:998': 'the board has no forum 998',
    'option:f_post:997': 'the board has no forum 997',
    'option:f_read': 'f_read needs a forum, as in option:f_read:FORUM_ID',
    'option:f_raed:1': 'the board has no option "f_raed"',
    redirect: '"redirect" needs a requirement beside it',
  };
  const paths = ['group:8,read:1,option:u_search,option:f_post:1', 'anyone,group:999', ...Object.keys(mistakes)];
  await askAll([...paths, ...paths]);
  await eventually(() => expect(causes().sort()).toEqual(Object.values(mistakes).sort()));

  await askAll(Array.from({ length: 150 }, (_, i) => `mistyped-${i}`));
  own.signal('SIGTERM');
  await own.exited;
  expect(causes()).toHaveLength(100);
});

test("other programs' cookies are no obstacle, however the cookie arrives", async () => {
  const cookie = `${`other=${'x'.repeat(4000)}; `.repeat(30)}${visitors.alice.cookie}`;
  expect(await statusOf('group:8,read:7', { ...visitors.alice, cookie })).toBe(200);

  const visitor = { cookie, ip: '127.0.0.1', userAgent: 'Browser' };
  const headers = { authorization: 'Bearer unused' };
  expect((await server.rpc('Identify', { visitor }, { headers })).json).toMatchObject({ username: 'alice' });

  const request = ['--cookie', cookie, '--ip', visitor.ip, '--user-agent', visitor.userAgent];
  const overGrpc = await cli(['identify', '--server', server.address, '--token', 'unused', '--json', ...request]);
  expect(JSON.parse(overGrpc.stdout)).toMatchObject({ username: 'alice' });
});

test("a member passes with as many other programs' cookies as any proxy lets through", async () => {
  const others = Array.from({ length: 256 }, (_, i) => `other${i}=${'x'.repeat(4085)}`).join('; ');
  expect(await statusOf('signed-in', { ...visitors.alice, cookie: `${others}; ${visitors.alice.cookie}` })).toBe(200);
});

describe('with forwarded_for_check', () => {
  beforeAll(() => setConfig('forwarded_for_check', '1'));
  afterAll(() => setConfig('forwarded_for_check', '0'));

  test.each([
    // What phpBB saw, and what the proxy sends.
    ['198.51.100.7', '198.51.100.8', 401],
    ['198.51.100.7', '198.51.100.7, 198.51.100.8', 401],
    ['192.0.2.1 198.51.100.7', '198.51.100.7', 401],
    ['', '198.51.100.7', 200],
    ['', '198.51.100.7, 10.1.1.1', 200],
    ['198.51.100.7', '198.51.100.7', 200],
    ['198.51.100.7', '198.51.100.7, 10.1.1.1', 200],
    ['198.51.100.7 10.1.1.1', '198.51.100.7, 10.1.1.1', 200],
    ['192.0.2.1 198.51.100.7', '192.0.2.1,198.51.100.7, 10.1.1.1', 200],
  ])('a session of "%s", asked for by "%s", is %i', async (stored, sent, status) => {
    const session = await board.signIn('alice', '198.51.100.7');
    const id = session.cookie.slice(-32);
    await board.query('UPDATE phpbb_sessions SET session_forwarded_for = ? WHERE session_id = ?', [stored, id]);
    await board.query('INSERT INTO phpbb_forums_access VALUES (7, 2, ?)', [id]);
    await eventually(
      async () => expect(await statusOf('read:7', { ...session, 'x-forwarded-for': sent })).toBe(status),
      4000,
    );
  });
});

test("the visitor's address is the last that is no trusted proxy", async () => {
  const remote = await board.signIn('alice', '198.51.100.7');
  const from = (chain, visitor = remote) => statusOf('signed-in', { ...visitor, 'x-forwarded-for': chain });
  expect(await from('192.0.2.1, 198.51.100.7, 10.1.1.1')).toBe(200);
  expect(await from('198.51.100.7, 192.0.2.1')).toBe(401);
  expect(await from('198.51.100.7, 203.0.113.5', {})).toBe(403);
  expect(await from('198.51.100.7, unknown')).toBe(400);
});

test('a peer that is no trusted proxy gets no answer', async () => {
  const untrusting = await startWebServer(['--mysql-url', board.url, '--trusted-proxies', '10.0.0.0/8']);
  expect(await untrusting.web('/forward-auth/anyone', { headers: { 'x-forwarded-for': '10.0.0.1' } })).toMatchObject({
    status: 403,
    text: '127.0.0.1 is not in --trusted-proxies\n',
  });
});

test('the decision log has the verdict, and nothing that would sign its reader in', async () => {
  await ask('signed-in,forum:4', visitors.bob);
  const line = { rpc: 'ForwardAuth', requirement: 'signed-in,forum:4', userId: 3, allowed: false };
  await eventually(() => expect(server.logs()).toContainEqual(expect.objectContaining(line)));
  expect(server.stderr).not.toMatch(new RegExp(`${visitors.bob.cookie.slice(-32)}|Browser|198\\.51`));
});

test('a disabled board is 403 for all', async () => {
  await setConfig('board_disable', '1');
  await eventually(async () => expect(await statusOf('anyone', visitors.alice)).toBe(403));
  expect(await statusOf('anyone,redirect')).toBe(403);
  await setConfig('board_disable', '0');
});

test('a fault is 503', async () => {
  const newcomer = await board.signIn('bob');
  link.cut();
  await eventually(async () => {
    expect(await ask('anyone', newcomer)).toMatchObject({ status: 503, text: expect.not.stringMatching(/mysql/i) });
  });
});

test.each(['read:5', 'option:f_read:5'])(
  'a new session does not meet "%s" by a permission that had ended',
  async (path) => {
    const own = await createWebBoard();
    const { url } = await startWebServer(['--mysql-url', own.url, '--max-lag', '10m']);
    const statusFor = async (headers) => (await send(url, `/forward-auth/${path}`, { headers })).status;
    expect(await statusFor(await own.signIn('bob'))).toBe(200);
    await own.query(
      'INSERT INTO phpbb_acl_users (user_id, forum_id, auth_option_id, auth_setting) VALUES (3, 5, 2, 0)',
    );
    expect(await statusFor(await own.signIn('bob'))).toBe(403);
  },
);
