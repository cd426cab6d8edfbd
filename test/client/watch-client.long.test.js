const { writeFileSync } = require('node:fs');
const { status } = require('@grpc/grpc-js');
const { BIN, RPCS, SAMPLE_BOARD, cli, client, engine, startServer } = require('../harness/product/pdp');
const { eventually, freePort, launch } = require('../harness/processes');
const { scratchFile } = require('../harness/boards/saved-forms');
const { rawClient } = require('../harness/product/raw-client');

const BOARD = ['--board', SAMPLE_BOARD];

async function nextNews(messages) {
  for (;;) {
    const { value } = await messages.next();
    if (value.everyone || value.userIds.length > 0) return value;
  }
}

describe.each([
  ['the client', async () => (await startServer(BOARD)).pdp],
  ['the engine', () => engine({ boardFile: SAMPLE_BOARD })],
])('%s', (_name, open) => {
  test('starts with a heartbeat, resumes from a cursor, and ends at a signal, a deadline or close()', async () => {
    const pdp = await open();
    const abort = new AbortController();
    const first = pdp.watch({}, { signal: abort.signal });
    const { value: start } = await first.next();
    expect(start).toEqual({ cursor: expect.any(String), userIds: [], everyone: false });
    const waiting = first.next();
    abort.abort();
    await expect(waiting).rejects.toMatchObject({ code: 'CANCELLED' });

    await expect(nextNews(pdp.watch({}, { timeoutMs: 200 }))).rejects.toMatchObject({ code: 'DEADLINE_EXCEEDED' });
    await expect(pdp.watch({ cursor: '?' }).next()).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });

    await pdp.invalidate({ userIds: [3] });
    const resumed = pdp.watch({ cursor: start.cursor });
    expect(await nextNews(resumed)).toMatchObject({ userIds: [3] });
    const last = resumed.next();
    await pdp.close();
    expect(await last).toEqual({ done: true, value: undefined });
  });
});

test('a watch holds up no shutdown, and the client and the command outlive a restart', async () => {
  const port = await freePort();
  const address = `127.0.0.1:${port}`;
  expect(await cli(['watch', '--server', address])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('cannot reach'),
  });

  const server = await startServer([...BOARD, '--drain-timeout', '50s'], { port });
  const retries = [];
  const messages = client({ address }).watch({}, { onRetry: (error) => retries.push(error.message) });
  const command = launch(process.execPath, [BIN, 'watch', '--server', address]);
  await messages.next();
  await eventually(() => expect(command.stdout).toMatch(/ watching\n$/));
  await server.pdp.invalidate({ userIds: [3, 4] });
  expect(await nextNews(messages)).toMatchObject({ userIds: [3, 4] });
  await eventually(() => expect(command.stdout).toMatch(/ users 3, 4\n$/));

  const news = nextNews(messages);
  server.signal('SIGTERM');
  expect(await server.exited).toBe(0);
  await startServer(BOARD, { port });
  // Without Redis, the new process cannot know what the old cursor has missed.
  expect(await news).toMatchObject({ everyone: true });
  expect(retries[0]).toBe('the server is shutting down');

  await eventually(() => expect(command.stdout).toMatch(/ everyone\n$/));
  command.signal('SIGINT');
  expect([await command.exited, command.stderr]).toEqual([0, 'phpbb-pdp: the server is shutting down; reconnecting\n']);
});

test('watches have their own limit, and end when their token is withdrawn', async () => {
  const tokens = scratchFile('tokens', 'old');
  const { address, pdp } = await startServer([...BOARD, '--read-tokens-file', tokens], {
    clientOptions: { token: 'old' },
  });
  const ours = pdp.watch();
  await ours.next();
  const { duplex, send } = rawClient(address, { token: 'old' });
  const open = () =>
    new Promise((resolve, reject) => duplex(RPCS.Watch).on('error', reject).once('data', resolve).end({}));
  await Promise.all(Array.from({ length: 255 }, open));

  await expect(open()).rejects.toMatchObject({ details: 'too many watches are open; the limit is 256' });
  expect(await send(RPCS.GetList, Buffer.alloc(0))).toMatchObject({ code: status.OK });

  writeFileSync(tokens, 'new');
  await expect(nextNews(ours)).rejects.toMatchObject({
    code: 'UNAUTHENTICATED',
    message: 'the token has been withdrawn',
  });
  expect((await client({ address, token: 'new' }).watch().next()).value).toMatchObject({ everyone: false });
});
