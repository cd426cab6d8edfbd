const { once } = require('node:events');
const { mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { status } = require('@grpc/grpc-js');
const { makeCertificates } = require('../harness/servers/certificates');
const { scratchFolder } = require('../harness/cleanup');
const { RPCS, SAMPLE_BOARD, client, startServer } = require('../harness/product/pdp');
const { eventually, output, sleep } = require('../harness/processes');
const { scratchFile } = require('../harness/boards/saved-forms');
const { openCheckStream } = require('../harness/product/check-streams');
const { rawClient } = require('../harness/product/raw-client');

const QUESTION = { userId: 3, option: 'f_read', forumId: 2 };
const PROMISED_MS = 10_000;

const ask = (options) =>
  client(options)
    .isAllowed(QUESTION)
    .catch((error) => error.code);
const soon = (attempt) => eventually(attempt, PROMISED_MS);
const complains = (server, cause) =>
  soon(() => expect(server.logs().at(-1)).toMatchObject({ level: 'error', cause: expect.stringContaining(cause) }));

test('token files are followed, what a withdrawn token opened ends, and a bad file keeps the old tokens', async () => {
  const [readers, admins] = [scratchFile('read', 'first-secret\nkept-secret'), scratchFile('admin', 'admin-secret')];
  const server = await startServer([
    ...['--board', SAMPLE_BOARD, '--read-tokens', 'flag-secret'],
    ...['--read-tokens-file', readers, '--admin-tokens-file', admins],
  ]);
  const { address } = server;
  const answers = (...names) => Promise.all(names.map((name) => ask({ address, token: `${name}-secret` })));
  const [first, kept] = ['first-secret', 'kept-secret'].map((token) => openCheckStream(address, { token }));
  await Promise.all([first.ask(1, [QUESTION]), kept.ask(1, [QUESTION])]);
  const heldBack = rawClient(address, { token: 'first-secret' }).duplex(RPCS.Check);

  writeFileSync(readers, 'kept-secret\nsecond-secret');
  await soon(async () => expect(await answers('first', 'second', 'flag')).toEqual(['UNAUTHENTICATED', true, true]));
  expect(await first.ended).toMatchObject({ code: status.UNAUTHENTICATED, details: 'the token has been withdrawn' });
  expect(await kept.ask(2, [QUESTION])).toMatchObject({ results: [{ allowed: true }] });
  expect((await once(heldBack.end(QUESTION).resume(), 'error'))[0].code).toBe(status.UNAUTHENTICATED);

  for (const [spoil, cause] of [
    [() => writeFileSync(readers, ''), 'has no token'],
    [() => writeFileSync(readers, 'third-secret\nadmin-secret'), 'in both'],
    [() => rmSync(readers), 'there is no such file'],
    [() => writeFileSync(readers, 'third-secret\nnot fine-secret'), 'read:2: a token must be'],
  ]) {
    spoil();
    await complains(server, cause);
    expect(await answers('second', 'third', 'admin')).toEqual([true, 'UNAUTHENTICATED', true]);
  }

  writeFileSync(admins, 'next-secret');
  await soon(async () => expect(await answers('admin', 'next', 'second')).toEqual(['UNAUTHENTICATED', true, true]));
  expect(server.stderr).not.toContain('-secret');
}, 90_000);

test('a token file that is a pipe is read once', async () => {
  const pipe = join(scratchFolder(), 'tokens');
  await output('mkfifo', [pipe]);
  const [server] = await Promise.all([
    startServer(['--board', SAMPLE_BOARD, '--read-tokens-file', pipe]),
    output('sh', ['-c', 'echo piped > "$0"', pipe]),
  ]);
  await sleep(2500);
  expect(await ask({ address: server.address, token: 'piped' })).toBe(true);
});

test('certificates are followed through a swapped link, and bad ones keep the old', async () => {
  const [old, next] = await Promise.all([makeCertificates(), makeCertificates()]);
  const folder = scratchFolder();
  let version = 0;
  // As Kubernetes updates a mounted secret.
  function publish(files) {
    const target = join(folder, `version-${++version}`);
    mkdirSync(target);
    for (const [name, pem] of Object.entries(files)) writeFileSync(join(target, name), pem);
    symlinkSync(target, join(folder, 'draft'));
    renameSync(join(folder, 'draft'), join(folder, 'live'));
  }
  const filesOf = ({ pem }) => ({ cert: pem('server'), key: pem('server.key'), ca: pem('ca') });
  const live = (name) => join(folder, 'live', name);

  publish(filesOf(old));
  const tlsFlags = ['--tls-cert', live('cert'), '--tls-key', live('key'), '--tls-client-ca', live('ca')];
  const server = await startServer(['--board', SAMPLE_BOARD, ...tlsFlags]);
  const options = (trusted, shown) => ({
    address: server.address,
    tls: { ca: trusted.pem('ca'), cert: shown.pem('client'), key: shown.pem('client.key') },
  });
  const connected = client(options(old, old));
  await connected.invalidate();
  const invalidated = await eventually(() => server.logs().find((line) => line.msg === 'invalidated').caller);
  expect(invalidated).toMatch(/^certificate:[\da-f]{8}$/);

  const brokenLink = '-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n';
  for (const [change, cause] of [
    [{ cert: next.pem('server') }, 'is not the key of'],
    [{ cert: old.pem('server') + brokenLink }, 'asn1'],
    [{ ca: 'nothing' }, 'does not hold a certificate'],
  ]) {
    publish({ ...filesOf(old), ...change });
    await complains(server, cause);
    expect(await ask(options(old, old))).toBe(true);
  }

  publish(filesOf(next));
  await soon(async () => expect(await ask(options(next, next))).toBe(true));
  expect([await ask(options(old, next)), await ask(options(next, old))]).toEqual(['UNAVAILABLE', 'UNAVAILABLE']);
  expect(await connected.isAllowed(QUESTION)).toBe(true);
}, 90_000);
