const { generateKeyPairSync } = require('node:crypto');
const { readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { accountWith, asRoot } = require('../harness/servers/accounts');
const { EDGE_BOARD, createBoard, generatedBoard } = require('../harness/boards/boards');
const { makeCertificates } = require('../harness/servers/certificates');
const { scratchFolder } = require('../harness/cleanup');
const { HAS_MYSQL_57, databasesAmong, startDatabase } = require('../harness/servers/database');
const { output } = require('../harness/processes');
const { cli, engine, sharedRedis, startServer } = require('../harness/product/pdp');

const READ = 'GRANT SELECT ON forum.* TO pdp';
const READING = { userId: 4, option: 'f_read', forumId: 2 };

/** Another spelling of 127.0.0.1, which the login takes for another machine. */
const asIfRemote = (url) => url.replace('127.0.0.1', '127.1');
const checkAt = (url, ...flags) => cli(['check', '4', 'f_read', '2', '--mysql-url', url, ...flags]);
const refusal = (pattern) => ({ code: 2, stderr: expect.stringMatching(pattern) });

function saved(name, text) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, text);
  return path;
}

test.each(databasesAmong('mariadb', 'mysql-8.4'))('on %s, a wrong password is tried once', async (database) => {
  const server = await startDatabase([], database);
  const board = await createBoard(EDGE_BOARD, { port: server.port });
  const failures = async () => Number((await asRoot(server, "SHOW GLOBAL STATUS LIKE 'Aborted_connects'"))[0].Value);
  const before = await failures();
  expect(await checkAt(board.url)).toMatchObject({ code: 0 });
  expect(await failures()).toBe(before);
  expect(await checkAt(board.urlAs('reader:wrong'))).toMatchObject(refusal(/denied access/));
  expect(await failures()).toBe(before + 1);
});

(HAS_MYSQL_57 ? test : test.skip)('TLS that is too old for Node is done without on loopback', async () => {
  const [key, cert] = [saved('key.pem', ''), saved('cert.pem', '')];
  await output('openssl', ['genrsa', '-traditional', '-out', key, 2048]);
  await output('openssl', ['req', '-x509', '-key', key, '-subj', '/CN=old', '-out', cert]);
  const server = await startDatabase([`--ssl-key=${key}`, `--ssl-cert=${cert}`, '--tls-version=TLSv1.1'], 'mysql-5.7');
  expect(await asRoot(server, 'SELECT @@have_ssl AS tls')).toEqual([{ tls: 'YES' }]);
  expect(await checkAt((await createBoard(EDGE_BOARD, { port: server.port })).url)).toMatchObject({ code: 0 });
});

describe.each(['caching_sha2_password', 'sha256_password'])('on MySQL 8 with %s', (plugin) => {
  const [database] = databasesAmong('mysql-8.4').map((name) => (/mysql-[89]/.test(name) ? name : 'mysql-8.4'));
  const RSA = { identified: `WITH ${plugin} BY 'own-secret'` };
  let server, board, url, publicKey, ca;
  beforeAll(async () => {
    server = await startDatabase([], database);
    board = await createBoard(EDGE_BOARD, { port: server.port });
    ({ url } = await accountWith(board, READ, RSA));
    [publicKey, ca] = [join(server.data, 'public_key.pem'), join(server.data, 'ca.pem')];
  }, 180_000);

  /** A password that the server has cached is checked without encryption, so the cache is emptied first. */
  async function check(...args) {
    await asRoot(server, 'FLUSH PRIVILEGES');
    return checkAt(...args);
  }

  test('no flag is needed on loopback or a socket', async () => {
    expect(await check(url)).toMatchObject({ code: 0 });
    expect(await check(`${url}?socket=${server.socket}`)).toMatchObject({ code: 0 });
    expect(await check(url.replace('own-secret', 'wrong'))).toMatchObject(refusal(/denied access/));
  });

  test("nor as the server's default and without TLS, with a long password or none", async () => {
    const byDefault = `--authentication-policy=${plugin}`;
    const other = await startDatabase([byDefault, '--tls-version='], database);
    const theirs = await createBoard(EDGE_BOARD, { port: other.port });
    // The driver cannot send an empty password to sha256_password.
    for (const password of ['pässword-of-more-than-twenty-bytes', ...(plugin === 'sha256_password' ? [] : [''])]) {
      const { name } = await accountWith(theirs, READ, { identified: `WITH ${plugin} BY '${password}'` });
      const own = theirs.urlAs(`${name}:${encodeURIComponent(password)}`);
      for (const way of [own, `${own}?socket=${other.socket}`]) {
        await asRoot(other, 'FLUSH PRIVILEGES');
        expect([way, await checkAt(way)]).toMatchObject([way, { stderr: '', code: 0 }]);
      }
    }
  });

  test('elsewhere the error names the flags, and each of them works', async () => {
    const remote = asIfRemote(url);
    expect(await check(remote)).toMatchObject(
      refusal(/--mysql-public-key.*--mysql-ca.*--mysql-any-host.*--mysql-fetch-public-key/),
    );
    expect(await check(remote, '--mysql-public-key', publicKey)).toMatchObject({ code: 0 });
    expect(await check(remote, '--mysql-fetch-public-key')).toMatchObject({ code: 0 });
    expect(await check(remote, '--mysql-ca', ca)).toMatchObject(refusal(/TLS to MySQL.*--mysql-any-host/));
    expect(await check(remote, '--mysql-ca', ca, '--mysql-any-host')).toMatchObject({ code: 0 });
  });

  test('another key or authority is refused', async () => {
    const { publicKey: other } = generateKeyPairSync('rsa', { modulusLength: 2048 });
    const otherKey = saved('key.pem', other.export({ type: 'spki', format: 'pem' }));
    expect(await check(url, '--mysql-public-key', otherKey)).toMatchObject(
      refusal(/denied access.*--mysql-public-key/),
    );
    expect(await check(url, '--mysql-public-key', saved('key.pem', 'text'))).toMatchObject(refusal(/not hold an RSA/));
    const stranger = (await makeCertificates()).path('stranger');
    expect(await check(url, '--mysql-ca', stranger, '--mysql-any-host')).toMatchObject(refusal(/TLS to MySQL/));
    expect(await check(url, '--mysql-tls', '--mysql-any-host')).toMatchObject(refusal(/needs --mysql-ca/));
  });

  test('openEngine has the same choices', async () => {
    const mysqlUrl = asIfRemote(url);
    await asRoot(server, 'FLUSH PRIVILEGES');
    await expect(engine({ mysqlUrl })).rejects.toThrow('wants the password');
    for (const options of [
      { mysqlPublicKey: readFileSync(publicKey, 'utf8') },
      { mysqlFetchPublicKey: true },
      { mysqlTls: { ca: readFileSync(ca, 'utf8'), anyHost: true } },
    ]) {
      await asRoot(server, 'FLUSH PRIVILEGES');
      expect(await (await engine({ mysqlUrl, ...options })).isAllowed(READING)).toBe(true);
    }
  });

  test('an account that demands TLS gets it unasked on loopback only', async () => {
    const strict = await accountWith(board, READ, { ...RSA, limits: 'REQUIRE SSL' });
    expect(await check(strict.url)).toMatchObject({ code: 0 });
    expect(await check(asIfRemote(strict.url), '--mysql-fetch-public-key')).toMatchObject(refusal(/demands TLS/));
  });

  test("a board gets phpBB's answers from config.php, on three connections", async () => {
    const { sql, answers } = generatedBoard('tangled-1');
    const { options, scopes, rows, users } = answers;
    const tangled = await createBoard(sql, { port: server.port });
    for (const [id, { userPermissions }] of Object.entries(users)) {
      await tangled.query('UPDATE phpbb_users SET user_permissions = ? WHERE user_id = ?', [userPermissions, id]);
    }
    const account = await accountWith(tangled, READ, { ...RSA, limits: 'WITH MAX_USER_CONNECTIONS 3' });
    const config = `<?php $dbms = 'mysqli'; $dbhost = '127.0.0.1'; $dbport = '${server.port}'; $table_prefix = 'phpbb_';
      $dbname = '${tangled.database}'; $dbuser = '${account.name}'; $dbpasswd = 'own-secret';`;
    const flags = ['--phpbb-config', saved('config.php', config)];

    const { pdp } = await startServer([...flags, '--redis-url', sharedRedis()]);
    await Promise.all(
      Object.entries(users).map(async ([id, { aclGet }]) => {
        const checks = scopes.flatMap((forumId) => options.map((option) => ({ userId: Number(id), option, forumId })));
        const { results } = await pdp.batchCheck({ checks });
        expect(results.map((result) => Number(result.allowed)).join('')).toBe(aclGet.map((row) => rows[row]).join(''));
      }),
    );
    expect(await cli(['verify', ...flags])).toMatchObject({ code: 0 });
    const [id, { aclGet }] = Object.entries(users).find(([, user]) => /01|10/.test(rows[user.aclGet[1]]));
    for (const [answer, code] of [
      ['1', 0],
      ['0', 1],
    ]) {
      const option = options[rows[aclGet[1]].indexOf(answer)];
      expect(await cli(['check', id, option, scopes[1], ...flags])).toMatchObject({ code });
    }
  });
});
