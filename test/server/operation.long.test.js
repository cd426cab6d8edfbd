const { service: healthService } = require('grpc-health-check');
const { EDGE_BOARD, createBoard } = require('../harness/boards/boards');
const { SAMPLE_BOARD, client, sharedRedis, startServer, stockClient } = require('../harness/product/pdp');
const { sleep, eventually } = require('../harness/processes');
const { startProxy } = require('../harness/servers/proxy');
const { MEMBER, REVOKE, canRead, canReadInBatch, isBatchRebuild } = require('../harness/product/reader-checks');

test('metrics count calls, hits, rebuilds and invalidations, and hold no text from callers', async () => {
  const server = await startServer(['--mysql-url', (await createBoard(EDGE_BOARD)).url]);
  await canRead(server);
  await server.pdp.check({ userId: MEMBER, option: 'telltale"} 1\n' });
  await stockClient(server.address)
    .call('Check')
    .catch(() => {});
  await server.pdp.invalidate();

  const expected = {
    'pdp_rpc_calls_total{rpc="CheckStream",status="OK"}': 2,
    'pdp_rpc_calls_total{rpc="Check",status="INVALID_ARGUMENT"}': 1,
    'pdp_rpc_duration_seconds_count{rpc="CheckStream",status="OK"}': 2,
    'pdp_rpc_duration_seconds_bucket{le="10",rpc="CheckStream",status="OK"}': 2,
    'pdp_cache_hits_total{tier="memory"}': 1,
    'pdp_invalidations_total{cause="rpc"}': 1,
    pdp_rebuilds_total: 1,
    pdp_mysql_up: 1,
  };
  for (const [series, value] of Object.entries(expected))
    expect([series, await server.metric(series)]).toEqual([series, value]);
  expect(await server.metric('pdp_watcher_delay_seconds')).toBeGreaterThan(0);
  expect((await server.http('/metrics')).body).not.toContain('telltale');
  const statuses = await Promise.all(
    ['/livez', '/readyz', '/other'].map(async (path) => (await server.http(path)).status),
  );
  expect(statuses).toEqual([200, 200, 404]);
});

test('decisions are logged on request, and invalidations always', async () => {
  const [quiet, logging] = [
    await startServer(['--board', SAMPLE_BOARD]),
    await startServer(['--board', SAMPLE_BOARD, '--decision-log']),
  ];
  const check = { userId: 3, option: 'x"}\n{"forged":1', forumId: 2 };
  for (const server of [quiet, logging]) {
    await server.pdp.check(check);
    await server.pdp.invalidate({ userIds: [3] });
    await eventually(() => expect(server.logs().at(-1)).toMatchObject({ msg: 'invalidated', userIds: [3] }));
  }
  const decisions = (server) => server.logs().filter((line) => line.msg === 'decision');
  expect(decisions(quiet)).toEqual([]);
  expect(decisions(logging)).toMatchObject([
    { rpc: 'CheckStream', ...check, allowed: false, note: 'NOTE_UNKNOWN_OPTION' },
  ]);
});

test.each([1, 2])(
  'with %i workers, SIGTERM turns health off, lets a call in flight finish, and exits with 0',
  async (workers) => {
    const board = await createBoard(EDGE_BOARD);
    const proxy = await startProxy(board.port);
    const server = await startServer([
      '--mysql-url',
      board.urlVia(proxy),
      '--redis-url',
      sharedRedis(),
      '--mysql-timeout',
      '20s',
      '--workers',
      workers,
    ]);
    const watch = stockClient(server.address).open(healthService.Watch, { service: '' })[Symbol.asyncIterator]();
    expect((await watch.next()).value).toEqual({ status: 'SERVING' });
    const hold = proxy.holdReplies(isBatchRebuild);
    const inFlight = canReadInBatch(server);
    await hold.held;

    server.signal('SIGTERM');
    expect((await watch.next()).value).toEqual({ status: 'NOT_SERVING' });
    expect((await watch.next()).done).toBe(true);
    expect([(await server.http('/readyz')).status, (await server.http('/livez')).status]).toEqual([503, 200]);
    hold.release();
    expect([await inFlight, await server.exited]).toEqual([true, 0]);
  },
);

test('a call that outlasts --drain-timeout is cut off with an error', async () => {
  const board = await createBoard(EDGE_BOARD);
  const proxy = await startProxy(board.port);
  const server = await startServer([
    '--mysql-url',
    board.urlVia(proxy),
    '--mysql-timeout',
    '50s',
    '--drain-timeout',
    '200ms',
  ]);
  const hold = proxy.holdReplies(isBatchRebuild);
  const inFlight = canReadInBatch(server).catch((error) => error.name);
  await hold.held;
  server.signal('SIGTERM');
  expect([await inFlight, await server.exited]).toEqual(['PdpError', 0]);
});

test('workers share a port, invalidations and metrics, and a dead one is replaced', async () => {
  const board = await createBoard(EDGE_BOARD);
  const server = await startServer([
    '--mysql-url',
    board.url,
    '--redis-url',
    sharedRedis(),
    '--no-watch',
    '--workers',
    3,
    '--decision-log',
  ]);
  const askOnNewConnections = () =>
    Promise.all(Array.from({ length: 9 }, () => canRead({ pdp: client({ address: server.address }) })));
  const answeringPids = () => [
    ...new Set(
      server
        .logs()
        .filter((line) => line.msg === 'decision')
        .map((line) => line.pid),
    ),
  ];

  expect(await askOnNewConnections()).toEqual(Array(9).fill(true));
  await board.query(REVOKE);
  await server.pdp.invalidate({ userIds: [MEMBER] });
  expect(await askOnNewConnections()).toEqual(Array(9).fill(false));
  expect(await server.metric('pdp_rpc_calls_total{rpc="CheckStream",status="OK"}')).toBe(18);
  expect(await server.metric('pdp_mysql_up')).toBe(1);
  expect(answeringPids()).toHaveLength(3);

  const totals = async () => {
    const { status, body } = await server.http('/metrics');
    expect(status).toBe(200);
    return new Map(
      [...body.matchAll(/^((?:pdp|process)_\w+_(?:total|sum|count|bucket)\b.*) (\S+)$/gm)].map(([, series, value]) => [
        series,
        Number(value),
      ]),
    );
  };
  let last = await totals();
  expect(last.size).toBeGreaterThan(20);
  async function expectNoFall() {
    const now = await totals();
    expect([...last].filter(([series, value]) => !(now.get(series) >= value))).toEqual([]);
    last = now;
  }

  // It dies while it is being asked.
  process.kill(answeringPids()[0], 'SIGSTOP');
  const scrape = expectNoFall();
  await sleep(100);
  process.kill(answeringPids()[0], 'SIGKILL');
  await scrape;
  await expectNoFall();
  await eventually(async () => {
    await askOnNewConnections();
    expect(answeringPids()).toHaveLength(4);
  });
  expect((await server.http('/readyz')).status).toBe(200);
  await expectNoFall();
  expect(await server.metric('pdp_rpc_calls_total{rpc="CheckStream",status="OK"}')).toBeGreaterThanOrEqual(27);
});
