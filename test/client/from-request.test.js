const { once } = require('node:events');
const { createServer } = require('node:http');
const { join } = require('node:path');
const { visitorFromRequest } = require('phpbb-pdp/client');
const { onCleanup } = require('../harness/cleanup');
const { freePort, output } = require('../harness/processes');
const { ROOT, SAMPLE_BOARD, cli } = require('../harness/product/pdp');
const { send, startWebServer } = require('../harness/product/web');

const BANNED = { 'x-forwarded-for': '203.0.113.9' };
const FLOOD = {
  host: 'localhost',
  ...Object.fromEntries(Array.from({ length: 1100 }, (_, i) => [`a${i}`, '1'])),
  ...BANNED,
};

test("a Fetch Request works, given the peer's address", () => {
  const request = new Request('http://example.org/', { headers: { ...BANNED, cookie: 'a=b', 'user-agent': 'Owl' } });
  expect(() => visitorFromRequest(request)).toThrow('peerAddress');
  expect(visitorFromRequest(request, { peerAddress: '192.0.2.1' })).toEqual({
    cookie: 'a=b',
    ip: '192.0.2.1',
    userAgent: 'Owl',
    forwardedFor: '',
  });
  expect(visitorFromRequest(request, { peerAddress: '::1', trustedProxies: ['loopback'] }).ip).toBe('203.0.113.9');
});

test.each([
  [null, 'INVALID_ARGUMENT'],
  [50, 'INVALID_ARGUMENT'],
  [0, '203.0.113.9'],
])('with a maxHeadersCount of %j, a flood of headers gives %s', async (maxHeadersCount, expected) => {
  const server = createServer((request, response) => {
    try {
      response.end(visitorFromRequest(request, { trustedProxies: ['loopback'] }).ip);
    } catch (error) {
      response.end(error.code);
    }
  });
  await once(Object.assign(server, { maxHeadersCount }).listen(0, '127.0.0.1'), 'listening');
  onCleanup(() => server.close().closeAllConnections());
  expect((await send(`http://127.0.0.1:${server.address().port}`, '/', { headers: FLOOD })).text).toBe(expected);
});

describe('a server with a token', () => {
  let server;
  beforeAll(async () => (server = await startWebServer(['--board', SAMPLE_BOARD, '--read-tokens', 'secret'])));

  test('refuses such a flood in forward auth', async () => {
    const statusOf = async (headers) => (await server.web('/forward-auth/anyone', { headers })).status;
    expect([await statusOf(BANNED), await statusOf(FLOOD)]).toEqual([403, 431]);
  });

  test('is reached on loopback whatever http_proxy says, and by the examples with PDP_TOKEN', async () => {
    const proxy = `http://127.0.0.1:${await freePort()}`;
    const env = {
      http_proxy: proxy,
      https_proxy: proxy,
      no_proxy: '',
      no_grpc_proxy: '',
      PDP_SERVER: server.address,
      PDP_TOKEN: 'secret',
    };
    expect(await cli(['check', 'alice', 'f_read', '2'], { env })).toMatchObject({ code: 0 });
    expect(await output(process.execPath, [join(ROOT, 'examples/client.mjs')], { env })).toContain('alice may post');
  });
});
