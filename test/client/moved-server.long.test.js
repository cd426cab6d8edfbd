const { createSocket } = require('node:dgram');
const dns = require('node:dns/promises');
const { once } = require('node:events');
const { createServer } = require('node:net');
const { onCleanup } = require('../harness/cleanup');
const { eventually, freePort } = require('../harness/processes');
const { SAMPLE_BOARD, client, startServer } = require('../harness/product/pdp');

const QUESTION = { userId: 3, option: 'f_read', forumId: 2 };
const [OLD, NEW] = ['127.0.0.2', '127.0.0.3'];

/** A DNS server that gives `record.address` for any name. This process's look-ups go to it. */
async function startDns(record) {
  const socket = createSocket('udp4').on('message', (query, { port, address }) => {
    const question = query.subarray(12, query.indexOf(0, 12) + 5);
    const header = [query[0], query[1], 0x81, 0x80, 0, 1, 0, 1, 0, 0, 0, 0];
    const answer = [0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 0, 0, 4, ...record.address.split('.').map(Number)];
    socket.send(Buffer.from([...header, ...question, ...answer]), port, address);
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  const resolver = new dns.Resolver();
  resolver.setServers([`127.0.0.1:${socket.address().port}`]);
  const lookup = jest
    .spyOn(dns, 'lookup')
    .mockImplementation(async (name) => (await resolver.resolve4(name)).map((address) => ({ address, family: 4 })));
  onCleanup(() => {
    lookup.mockRestore();
    socket.close();
  });
}

/** Takes connections and says nothing, as good as an address that drops every packet. */
async function startSilence(host, port) {
  const server = createServer((socket) => onCleanup(() => socket.destroy()));
  onCleanup(() => void server.close());
  await once(server.listen(port, host), 'listening');
}

test.each([
  ['refuses', 'check'],
  ['is silent', 'check'],
  ['is silent', 'explain'],
])('a server that moves under its name is found again, where the old address %s, by %s', async (old, method) => {
  const [record, port] = [{ address: OLD }, await freePort()];
  await startDns(record);
  const serveAt = (host) => startServer(['--board', SAMPLE_BOARD, '--listen', `${host}:${port}`]);
  const [first] = await Promise.all([serveAt(OLD), serveAt(NEW)]);
  const pdp = client({ address: `pdp.test:${port}` });
  const ask = (timeoutMs) => pdp[method](QUESTION, { timeoutMs });
  expect(await ask(5000)).toMatchObject({ allowed: true });

  first.signal('SIGTERM');
  await first.exited;
  if (old === 'is silent') await startSilence(OLD, port);
  // The record changes late, so the first look-ups give the old address.
  const code = old === 'is silent' ? 'DEADLINE_EXCEEDED' : 'UNAVAILABLE';
  await eventually(() => expect(ask(1000)).rejects.toMatchObject({ code }));
  record.address = NEW;

  const movedAt = performance.now();
  await eventually(() => ask(1000), 15_000);
  expect(performance.now() - movedAt).toBeLessThan(8000);
});
