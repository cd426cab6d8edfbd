const library = require('../..');
const { ROOT, RPCS, SAMPLE_BOARD, client, collect, engine, startServer } = require('../harness/product/pdp');
const { eventually, freePort, output } = require('../harness/processes');

const QUESTION = { userId: 3, option: 'f_read', forumId: 2 };
const startSample = () => startServer(['--board', SAMPLE_BOARD]);
const callsOf = async (server, rpc) => (await server.metric(`pdp_rpc_calls_total{rpc="${rpc}",status="OK"}`)) ?? 0;

test('the package exports little', () => {
  expect(Object.keys(library).sort()).toEqual([
    'PdpError',
    'TrustedProxies',
    'connect',
    'openEngine',
    'visitorFromRequest',
  ]);
});

test('there is a method for each RPC', () => {
  const pdp = client({ address: '127.0.0.1:1' });
  const names = Object.keys(RPCS).map((rpc) => rpc[0].toLowerCase() + rpc.slice(1));
  expect(names.filter((name) => typeof pdp[name] !== 'function')).toEqual(['checkStream']);
});

test('checks of one tick travel as one message, and a bad or cancelled one fails alone', async () => {
  const server = await startSample();
  const abort = new AbortController();
  const good = Array.from({ length: 1000 }, (_, i) => server.pdp.isAllowed({ ...QUESTION, forumId: i % 2 ? 6 : 2 }));
  const bad = [
    { userId: 0 },
    { userId: -1 },
    { userId: '3' },
    { option: '' },
    { option: 'x'.repeat(300) },
    { forumId: 1.5 },
    { forum_id: 2 },
  ];
  const failures = [
    ...bad.map((change) => server.pdp.check({ ...QUESTION, ...change })),
    server.pdp.check(QUESTION, { signal: abort.signal }),
  ];
  abort.abort();

  const codes = await Promise.all(failures.map((failure) => failure.catch((error) => error.code)));
  expect(codes).toEqual([...bad.map(() => 'INVALID_ARGUMENT'), 'CANCELLED']);
  expect(await Promise.all(good)).toEqual(good.map((_, i) => i % 2 === 0));
  expect([await callsOf(server, 'CheckStream'), await callsOf(server, 'Check')]).toEqual([1, 0]);

  await Promise.all(Array.from({ length: 10_002 }, () => server.pdp.check(QUESTION)));
  expect(await callsOf(server, 'CheckStream')).toBe(3);
});

test('calls spread over replicas, and get past one that is absent, dead or hung', async () => {
  const servers = [await startSample(), await startSample(), await startSample()];
  const pdp = client({
    address: [`127.0.0.1:${await freePort()}`, ...servers.map((server) => server.address)],
    timeoutMs: 4000,
  });
  await eventually(async () => {
    expect(await pdp.isAllowed(QUESTION)).toBe(true);
    for (const server of servers) expect(await callsOf(server, 'CheckStream')).toBeGreaterThan(0);
  });

  await servers[0].kill();
  for (let i = 0; i < 4; i++)
    expect(await collect(pdp.getList({ options: ['m_ban'] }))).toEqual([
      { forumId: 0, option: 'm_ban', userIds: [2, 4] },
    ]);
  servers[1].pause();
  for (let i = 0; i < 4; i++) expect(await pdp.isAllowed(QUESTION)).toBe(true);
});

test('a call ends at its deadline or when it is cancelled', async () => {
  const server = await startSample();
  await server.pdp.check(QUESTION);
  server.pause();
  const late = { name: 'PdpError', code: 'DEADLINE_EXCEEDED' };
  await expect(server.pdp.check(QUESTION, { timeoutMs: 50 })).rejects.toMatchObject(late);
  await expect(collect(server.pdp.getList({}, { timeoutMs: 50 }))).rejects.toMatchObject(late);
  await expect(server.pdp.describe({ signal: AbortSignal.timeout(50) })).rejects.toMatchObject({ code: 'CANCELLED' });
  await expect(collect(server.pdp.getList({}, { signal: AbortSignal.timeout(50) }))).rejects.toMatchObject({
    code: 'CANCELLED',
  });
});

test('a program that never calls close() still exits, also when its server hangs', async () => {
  const server = await startSample();
  const program = `
    const pdp = require(${JSON.stringify(ROOT)}).connect({ address: '${server.address}' });
    const ask = (timeoutMs) => pdp.isAllowed(${JSON.stringify(QUESTION)}, { timeoutMs }).catch((error) => error.code);
    ask().then(async (answer) => {
      if (process.env.HANG) process.kill(${server.pid}, 'SIGSTOP');
      console.log(answer, await ask(300));
    });`;
  expect(await output(process.execPath, ['-e', program], { env: { FORCE_COLOR: '0' } })).toBe('true true\n');
  expect(await output(process.execPath, ['-e', program], { env: { FORCE_COLOR: '0', HANG: '1' } })).toBe(
    'true DEADLINE_EXCEEDED\n',
  );
});

test('no check is lost while replicas shut down', async () => {
  const servers = await Promise.all([startSample(), startSample()]);
  const pdp = client({ address: servers.map((server) => server.address) });
  await eventually(async () => {
    await pdp.check(QUESTION);
    expect(await callsOf(servers[0], 'CheckStream')).toBeGreaterThan(0);
  });
  servers[0].signal('SIGTERM');
  while (servers[0].isAlive()) expect(await pdp.isAllowed(QUESTION)).toBe(true);
  expect(await servers[0].exited).toBe(0);
});

test('a loop of warm checks in the engine lets timers run', async () => {
  const pdp = await engine({ boardFile: SAMPLE_BOARD });
  await pdp.check(QUESTION);
  let checksBeforeTurn;
  let checks = 0;
  setImmediate(() => (checksBeforeTurn = checks));
  for (; checks < 1500; checks++) expect(await pdp.isAllowed(QUESTION)).toBe(true);
  expect(checksBeforeTurn).toBeLessThan(checks);
});

describe.each([
  ['the client', async () => (await startSample()).pdp],
  ['the engine', () => engine({ boardFile: SAMPLE_BOARD })],
])('%s', (_name, open) => {
  test('refuses what encoding would bend, so that a slip never means "all"', async () => {
    const pdp = await open();
    const refusal = (message) => ({ code: 'INVALID_ARGUMENT', message: expect.stringContaining(message) });
    await expect(pdp.invalidate({ userId: 3 })).rejects.toMatchObject(refusal('no field "userId"'));
    await expect(pdp.invalidate([3])).rejects.toMatchObject(refusal('must be an object'));
    await expect(collect(pdp.getList({ forumIds: [NaN] }))).rejects.toMatchObject(
      refusal('forumIds[0] must be a whole number'),
    );
    await expect(collect(pdp.getList({ mode: 'ASSIGNED' }))).rejects.toMatchObject(refusal('mode'));
    await expect(pdp.batchCheck({ checks: [{ ...QUESTION, userId: 2 ** 32 + 2 }] })).rejects.toMatchObject(
      refusal('checks[0].userId'),
    );
    await expect(pdp.previewChange({ setRole: { settings: [{ name: 'f_read' }] } })).rejects.toMatchObject(
      refusal('no field "setRole.settings[0].name"'),
    );
    await expect(pdp.canView({ userId: '3', items: [] })).rejects.toMatchObject(refusal('userId must be a whole'));
    await expect(pdp.identify({ visitor: { cookie: 5 } })).rejects.toMatchObject(
      refusal('visitor.cookie must be a string'),
    );
  });

  test("a result is its caller's own", async () => {
    const pdp = await open();
    const results = [await pdp.check(QUESTION), ...(await pdp.batchCheck({ checks: [QUESTION] })).results];
    for (const result of results) Object.assign(result, { allowed: false });
    expect(await pdp.isAllowed(QUESTION)).toBe(true);
  });

  test('lets a reader stop early, and fails after close', async () => {
    const pdp = await open();
    for await (const entry of pdp.getList({})) {
      expect(entry.forumId).toBe(0);
      break;
    }
    await pdp.close();
    await expect(pdp.check(QUESTION)).rejects.toBeInstanceOf(library.PdpError);
  });
});
