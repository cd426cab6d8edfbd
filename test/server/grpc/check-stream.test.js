const { status } = require('@grpc/grpc-js');
const { EDGE_BOARD, createBoard } = require('../../harness/boards/boards');
const { RPCS, SAMPLE_BOARD, startServer, stockClient } = require('../../harness/product/pdp');
const { eventually, sleep } = require('../../harness/processes');
const { startProxy } = require('../../harness/servers/proxy');
const { openCheckStream } = require('../../harness/product/check-streams');
const { rawClient } = require('../../harness/product/raw-client');
const { MEMBER, REVOKE, isBatchRebuild } = require('../../harness/product/reader-checks');

const QUESTION = { userId: 3, option: 'f_read', forumId: 2 };
const [YES, NO] = [true, false].map((allowed) => ({ allowed, note: 'NOTE_UNSPECIFIED' }));

describe('on the sample board', () => {
  let server;
  beforeAll(async () => {
    server = await startServer(['--board', SAMPLE_BOARD]);
  });
  const counted = async () => (await server.metric('pdp_checks_total{rpc="CheckStream"}')) ?? 0;

  test('answers as BatchCheck does, counts its checks, and ends when the caller does', async () => {
    const stream = openCheckStream(server.address);
    const checks = [QUESTION, { ...QUESTION, forumId: 6 }, { userId: 99, option: '!é' }];
    const { results } = await stockClient(server.address).call('BatchCheck', { checks });
    expect(results.slice(0, 2)).toEqual([YES, NO]);
    for (const id of [0, 1, 2 ** 32 - 1]) expect(await stream.ask(id, checks)).toEqual({ id, results, error: null });
    expect(await stream.ask(5, [])).toEqual({ id: 5, results: [], error: null });
    stream.call.end();
    expect(await stream.ended).toMatchObject({ code: status.OK });
    expect(await counted()).toBe(9);
  });

  test.each([
    [[QUESTION, { userId: 3 }], 'checks[1].option must not be empty'],
    [Array(10_001).fill(QUESTION), 'checks has 10001 items; the limit is 10000'],
    [Buffer.from([0x08, 7, 0x12, 0x7f, 0x08]), 'not a protobuf message'],
  ])('a bad message fails alone (%#)', async (checks, message) => {
    const stream = openCheckStream(server.address);
    const error = { code: status.INVALID_ARGUMENT, message: expect.stringContaining(message) };
    expect(await stream.ask(7, checks)).toEqual({ id: 7, results: [], error });
    expect(await stream.ask(8, [QUESTION])).toMatchObject({ results: [YES] });
  });

  test('stops reading from a caller that does not read, and loses nothing', async () => {
    const [messageCount, checks] = [2000, Array(100).fill(QUESTION)];
    const message = (id) => Buffer.concat([RPCS.CheckStream.requestSerialize({ id }), body]);
    const body = RPCS.CheckStream.requestSerialize({ checks });
    const before = await counted();
    const stream = openCheckStream(server.address);
    // grpc-js takes in all that comes until it is first asked to read.
    stream.call.read(0);
    for (let id = 1; id <= messageCount; id++) stream.call.write(message(id));

    const stalledAt = await eventually(async () => {
      const earlier = await counted();
      await sleep(200);
      expect([earlier > before, await counted()]).toEqual([true, earlier]);
      return earlier;
    });
    expect(stalledAt - before).toBeLessThan((messageCount * checks.length) / 2);
    stream.read();
    await eventually(() => expect(new Set(stream.answers.map((answer) => answer.id)).size).toBe(messageCount));
  });

  test('has its own limit, which leaves lists and the client working', async () => {
    const own = await startServer(['--board', SAMPLE_BOARD]);
    const { duplex } = rawClient(own.address);
    const calls = Array.from({ length: 1024 }, () => duplex(RPCS.CheckStream).on('error', () => {}));
    await Promise.all(calls.map((call) => new Promise((resolve) => call.on('metadata', resolve))));

    expect(await openCheckStream(own.address).ended).toMatchObject({
      code: status.RESOURCE_EXHAUSTED,
      details: 'too many check streams are open; the limit is 1024',
    });
    expect(await stockClient(own.address).call('GetList', { options: ['m_ban'] })).toHaveLength(1);
    expect(await own.pdp.isAllowed(QUESTION)).toBe(true);

    await new Promise((resolve) => calls[0].on('status', resolve).resume().end());
    expect(await openCheckStream(own.address).ask(1, [QUESTION])).toMatchObject({ results: [YES] });
  });
});

test('each message obeys Invalidate, a cold user holds up nobody, and a shutdown loses no answer', async () => {
  const board = await createBoard(EDGE_BOARD);
  const proxy = await startProxy(board.port);
  const patient = ['--mysql-timeout', '30s', '--no-watch'];
  const server = await startServer(['--mysql-url', board.urlVia(proxy), ...patient]);
  const stream = openCheckStream(server.address);
  const member = { userId: MEMBER, option: 'f_read', forumId: 2 };

  expect(await stream.ask(1, [member])).toMatchObject({ results: [YES] });
  await board.query(REVOKE);
  await server.pdp.invalidate({ userIds: [MEMBER] });
  expect(await stream.ask(2, [member])).toMatchObject({ results: [NO] });

  const hold = proxy.holdReplies(isBatchRebuild);
  const cold = stream.ask(3, [member, ...[3, 4294967295].map((userId) => ({ ...member, userId }))]);
  await hold.held;
  expect(await stream.ask(4, [member])).toMatchObject({ results: [NO] });

  const idle = openCheckStream(server.address);
  await idle.ask(1, []);
  server.signal('SIGTERM');
  expect(await idle.ended).toMatchObject({ code: status.UNAVAILABLE, details: 'the server is shutting down' });
  expect(stream.answers.map((answer) => answer.id)).toEqual([1, 2, 4]);
  hold.release();
  expect(await cold).toMatchObject({ results: [NO, YES, YES] });
  expect([(await stream.ended).code, await server.exited]).toEqual([status.UNAVAILABLE, 0]);
});
