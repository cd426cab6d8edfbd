const { connect } = require('node:net');
const { createBoard, generatedBoard, manyUsers } = require('../../harness/boards/boards');
const { onCleanup } = require('../../harness/cleanup');
const { RPCS, SAMPLE_BOARD } = require('../../harness/product/pdp');
const { eventually } = require('../../harness/processes');
const { startProxy } = require('../../harness/servers/proxy');
const { startWebServer } = require('../../harness/product/web');

test('slow senders are told so and dropped, and others are served meanwhile', async () => {
  const server = await startWebServer(['--board', SAMPLE_BOARD]);
  const head = `POST ${RPCS.Check.path} HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json\r\n`;

  function trickle(start, drop) {
    const socket = connect(server.webPort, '127.0.0.1').on('error', () => {});
    const dripping = setInterval(() => socket.write(drop), 700);
    onCleanup(() => socket.destroy());
    let answer = '';
    socket.on('data', (bytes) => (answer += bytes)).write(start);
    return new Promise((resolve) => socket.on('close', () => resolve(answer))).finally(() => clearInterval(dripping));
  }
  const slow = [trickle('', ''), trickle(`${head}slow: `, 'x'), trickle(`${head}content-length: 9999\r\n\r\n`, ' ')];
  expect((await server.rpc('Check', { userId: 3, option: 'u_search' })).json.allowed).toBe(true);

  for (const answer of await Promise.all(slow)) {
    expect(answer).toMatch(/^HTTP\/1.1 408 [^]*"code":"deadline_exceeded".*the limit is 10 seconds/);
  }
  await eventually(async () =>
    expect(await server.metric('pdp_rpc_calls_total{rpc="Check",status="CANCELLED"}')).toBe(1),
  );
});

describe('a long list', () => {
  const callsThatEnded = (server, status) => server.metric(`pdp_rpc_calls_total{rpc="GetRawData",status="${status}"}`);
  let link, server;
  beforeAll(async () => {
    const board = await createBoard(generatedBoard('tangled-1').sql + manyUsers(1000, 60_000, 2));
    link = await startProxy(board.port);
    server = await startWebServer(['--mysql-url', board.urlVia(link)]);
  });

  test('stops when its reader leaves', async () => {
    const stream = await server.stream('GetRawData');
    stream.close();
    await eventually(async () => expect(await callsThatEnded(server, 'CANCELLED')).toBe(1));
  });

  test('waits for its reader, and ends in an error line if the board is lost on the way', async () => {
    const stream = await server.stream('GetRawData');
    link.cut();
    let last;
    for (let line; (line = await stream.next());) last = line;
    expect([stream.status, last]).toMatchObject([200, { error: { code: 'unavailable' } }]);
    expect(await callsThatEnded(server, 'OK')).toBeUndefined();
  });
});
