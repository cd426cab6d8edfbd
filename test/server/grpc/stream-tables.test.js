const { promisify } = require('node:util');
const grpc = require('@grpc/grpc-js');
const { GAINING_NODE_MAJOR, renewStreamTables } = require('../../../dist/server/grpc/stream-tables');
const { onCleanup } = require('../../harness/cleanup');
const { RPCS, stockClient } = require('../../harness/product/pdp');
const { eventually, sleep } = require('../../harness/processes');

// It reaches into grpc-js and Node, so an upgrade of either could turn it off in silence.
test("a connection's stream table is found, and a call that is open meanwhile still ends", async () => {
  const server = new grpc.Server({ 'grpc.enable_channelz': 0 });
  onCleanup(() => server.forceShutdown());
  const waiting = [];
  server.addService({ Check: RPCS.Check }, { Check: (_call, respond) => waiting.push(respond) });
  const port = await promisify(server.bindAsync).call(server, '127.0.0.1:0', grpc.ServerCredentials.createInsecure());
  expect(renewStreamTables(server)).toBe(0);

  const answer = stockClient(`127.0.0.1:${port}`).call('Check');
  await eventually(() => expect(waiting).toHaveLength(1));
  expect(renewStreamTables(server)).toBe(Number.parseInt(process.versions.node) === GAINING_NODE_MAJOR ? 1 : 0);

  // A session that had lost track of the call would close without waiting for it.
  const drained = promisify(server.tryShutdown).call(server);
  await expect(Promise.race([drained, sleep(200).then(() => 'open')])).resolves.toBe('open');
  waiting[0](null, { allowed: true });
  expect(await answer).toMatchObject({ allowed: true });
  await drained;
});
