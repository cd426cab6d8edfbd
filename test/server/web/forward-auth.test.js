const { eventually } = require('../../harness/processes');
const { startProxy } = require('../../harness/servers/proxy');
const { createWebBoard, send, startWebServer } = require('../../harness/product/web');

const LOGIN_URL = 'https://forum.example.org/ucp.php?mode=login';
const NOBODY = { 'remote-user': '', 'remote-user-id': '', 'remote-groups': '' };

let board, link, server, visitors;
// With no token, though the server has them.
const ask = (path, headers, options) => send(server.url, `/forward-auth/${path}`, { headers, ...options });
const statusOf = async (...request) => (await ask(...request)).status;

beforeAll(async () => {
  board = await createWebBoard();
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
  ['option:u_download', [200, 200, 401, 401, 403]],
  ['option:u_search', [403, 403, 401, 401, 403]],
  ['option:f_post:1', [200, 403, 401, 401, 403]],
  ['option:f_read:6', [200, 200, 200, 200, 403]],
  ['forum:2', [200, 200, 401, 401, 403]],
  ['forum:6', [200, 200, 200, 200, 403]],
  ['forum:7', [200, 403, 401, 401, 403]],
  ['forum:99', [403, 403, 401, 401, 403]],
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

test('a redirect goes to --login-url alone', async () => {
  const { headers } = await ask('signed-in,redirect/?redirect=//other.example', {
    'x-forwarded-host': 'other.example',
  });
  expect(headers.location).toBe(LOGIN_URL);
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
  const disable = (value) =>
    board.query("UPDATE phpbb_config SET config_value = ? WHERE config_name = 'board_disable'", [value]);
  await disable('1');
  await eventually(async () => expect(await statusOf('anyone', visitors.alice)).toBe(403));
  expect(await statusOf('anyone,redirect')).toBe(403);
  await disable('0');
});

test('a fault is 503', async () => {
  const newcomer = await board.signIn('bob');
  link.cut();
  await eventually(async () => {
    expect(await ask('anyone', newcomer)).toMatchObject({ status: 503, text: expect.not.stringMatching(/mysql/i) });
  });
});
