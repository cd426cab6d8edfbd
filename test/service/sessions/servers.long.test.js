const { once } = require('node:events');
const { createServer } = require('node:http');
const { join } = require('node:path');
const { text } = require('node:stream/consumers');
const { BROWSER, MEMBERS, createLoginBoard, withCookies } = require('../../harness/boards/logins');
const { setConfig } = require('../../harness/boards/visitors');
const { onCleanup } = require('../../harness/cleanup');
const { eventually, launch, output, sleep, whenReady } = require('../../harness/processes');
const { ROOT, RPCS, engine, sharedRedis, startServer } = require('../../harness/product/pdp');
const { send, startWebServer } = require('../../harness/product/web');
const { startDatabase } = require('../../harness/servers/database');
const { QUERY_LOG, queriesDuring } = require('../../harness/servers/query-log');

const { plain, other, stock } = MEMBERS;
const flagsFor = (board) => ['--mysql-url', board.sessionUrl, '--allow-sessions'];
const countOf = (responses, outcome) => responses.filter((one) => one.outcome === `LOGIN_OUTCOME_${outcome}`).length;

describe.each(['InnoDB', 'MyISAM'])('five replicas on %s', (tableEngine) => {
  let board, replicas;
  beforeAll(async () => {
    board = await createLoginBoard('', { engine: tableEngine });
    const options = { mysqlUrl: board.sessionUrl, redisUrl: sharedRedis(), allowSessions: true, maxLagMs: 30_000 };
    replicas = await Promise.all(Array.from({ length: 5 }, () => engine(options)));
    // Their threads start now, so that the guesses really arrive together.
    for (const pdp of replicas) await pdp.checkPassword(plain.typed);
  });
  beforeEach(() => board.reset());

  const fiftyGuesses = (requestOf) =>
    Promise.all(
      Array.from({ length: 50 }, (_, i) => replicas[i % replicas.length].checkPassword(requestOf(i)).catch((e) => e)),
    );

  test("fifty guesses at one member's password, from as many addresses, test three", async () => {
    const responses = await fiftyGuesses((i) => ({
      ...plain.typed,
      password: `a${i}`,
      visitor: { ip: `192.0.2.${i}` },
    }));
    expect([countOf(responses, 'WRONG_PASSWORD'), (await board.user(plain.userId)).user_login_attempts]).toEqual([
      3, 3,
    ]);
  });

  test('fifty guesses from one address, at as many members, test six at most', async () => {
    const users = (await board.rowsOf('users')).slice(1);
    const responses = await fiftyGuesses((i) => ({ username: users[i].username, password: 'guess', visitor: BROWSER }));
    const failures = (await board.rowsOf('users')).filter((user) => user.user_login_attempts > 0);
    expect(countOf(responses, 'WRONG_PASSWORD')).toBe(failures.length);
    expect(failures.length).toBeGreaterThan(0);
    expect(failures.length).toBeLessThanOrEqual(6);
  });

  test('all know of a Login and a Logout when it returns, and nobody else is cleared', async () => {
    const changes = replicas[4].watch()[Symbol.asyncIterator]();
    await changes.next();
    for (const pdp of replicas) {
      const visitor = withCookies(await pdp.login({ ...plain.typed, visitor: BROWSER, remember: true }));
      const asked = replicas.flatMap((one) => [visitor, { ...visitor, ip: '192.0.2.1' }].map((from) => [one, from]));
      const userIds = () =>
        Promise.all(asked.map(async ([one, from]) => (await one.identify({ visitor: from })).userId));
      expect(await userIds()).toEqual(Array(10).fill(plain.userId));
      await pdp.logout({ visitor });
      expect(await userIds()).toEqual(Array(10).fill(1));
    }
    await replicas[0].invalidate({ userIds: [other.userId] });
    for (let change; !change?.userIds.includes(other.userId);) {
      change = (await changes.next()).value;
      expect(change.everyone).toBe(false);
    }
  });
});

describe('renewal', () => {
  let board, server;
  beforeAll(async () => {
    const { port } = await startDatabase(QUERY_LOG);
    board = await createLoginBoard('', { port });
    server = await startWebServer([...flagsFor(board), '--max-lag', '30s', '--mysql-timeout', '10s']);
  });
  beforeEach(() => board.reset());

  async function idleVisitor({ typed, userId }, idleSeconds = 600) {
    const visitor = withCookies(await server.pdp.login({ ...typed, visitor: BROWSER }));
    await makeIdle(userId, idleSeconds);
    return visitor;
  }
  const makeIdle = (userId, seconds) =>
    board.query('UPDATE phpbb_sessions SET session_time = UNIX_TIMESTAMP() - ? WHERE session_user_id = ?', [
      seconds,
      userId,
    ]);
  async function idleOf({ userId }) {
    const session = (await board.rowsOf('sessions')).find((row) => row.session_user_id === userId);
    return Date.now() / 1000 - session.session_time;
  }
  const untilRenewed = (member) => eventually(async () => expect(await idleOf(member)).toBeLessThan(60));

  test('forward auth renews a session, with one write for any number of requests', async () => {
    const { cookie, ip, userAgent } = await idleVisitor(plain);
    const headers = { cookie, 'user-agent': userAgent, 'x-forwarded-for': ip };
    const queries = await queriesDuring(board, board.sessionAccount, async () => {
      for (let i = 0; i < 30; i++, await sleep(80)) {
        expect((await server.web('/forward-auth/signed-in', { headers })).headers['remote-user-id']).toBe(
          String(plain.userId),
        );
      }
      await untilRenewed(plain);
    });
    expect(queries.filter(({ argument }) => /^UPDATE \S*sessions/.test(argument))).toHaveLength(1);
  });

  test('a write that waits holds up no answer, and revives no session that has expired meanwhile', async () => {
    const visitors = [await idleVisitor(plain), await idleVisitor(other), await idleVisitor(stock)];
    const lock = await board.pool.getConnection();
    await lock.query('BEGIN');
    await lock.query('UPDATE phpbb_sessions SET session_time = session_time - 4000 WHERE session_user_id = ?', [
      other.userId,
    ]);
    await lock.query('SELECT * FROM phpbb_sessions FOR UPDATE');
    const userIds = [];
    for (const visitor of visitors) userIds.push((await server.pdp.identify({ visitor })).userId);
    expect(userIds).toEqual([plain.userId, other.userId, stock.userId]);
    expect(await idleOf(plain)).toBeGreaterThan(599);

    await lock.query('COMMIT');
    lock.release();
    await untilRenewed(plain);
    await untilRenewed(stock);
    expect(await idleOf(other)).toBeGreaterThan(4599);
  });

  test("a banned member's session is left to expire", async () => {
    const visitors = [await idleVisitor(other), await idleVisitor(plain)];
    await board.query('INSERT INTO phpbb_banlist (ban_userid) VALUES (?)', [other.userId]);
    await server.pdp.invalidate();
    for (const visitor of visitors) await server.pdp.identify({ visitor });
    await untilRenewed(plain);
    expect(await idleOf(other)).toBeGreaterThan(599);
  });
});

test('a password is in no log, trace, error, metric or query, over gRPC or JSON', async () => {
  const traces = [];
  const collector = createServer(async (request, response) => response.end(void traces.push(await text(request))));
  await once(collector.listen(0, '127.0.0.1'), 'listening');
  onCleanup(() => collector.close().closeAllConnections());
  const env = {
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${collector.address().port}`,
    OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
    OTEL_BSP_SCHEDULE_DELAY: '50',
  };
  const board = await createLoginBoard('', { port: (await startDatabase(QUERY_LOG)).port });
  const flags = [...flagsFor(board), '--session-tokens', 'chat', '--decision-log', '--log-level', 'debug'];
  const server = await startWebServer(flags, { env, token: 'chat', clientOptions: { token: 'chat' } });

  const { password } = plain.typed;
  const good = { ...plain.typed, visitor: BROWSER };
  const errors = [];
  let visitor;
  const queries = await queriesDuring(board, board.sessionAccount, async () => {
    const { json } = await server.rpc('Login', { ...good, remember: true });
    expect(json).toMatchObject({ outcome: 'LOGIN_OUTCOME_SIGNED_IN', userId: plain.userId });
    visitor = withCookies(json);
    expect((await server.rpc('Logout', { visitor })).json.setCookies).toHaveLength(3);
    expect((await server.pdp.checkPassword({ ...good, password: `${password}!` })).userId).toBe(0);

    const bodies = [
      `{"password": ${password}}`,
      `{"password": "${password}`,
      `"${password}"`,
      JSON.stringify({ ...good, password: [password] }),
      JSON.stringify({ ...good, password: password.repeat(2000) }),
      JSON.stringify({ ...good, visitor: { ip: password } }),
    ];
    for (const body of bodies) errors.push((await server.web(RPCS.Login.path, { body })).json);
    await board.query('DROP TABLE phpbb_login_attempts');
    errors.push(await server.pdp.login(good).catch(({ code, message }) => ({ code: code.toLowerCase(), message })));
  });
  expect(errors.map(({ code }) => code)).toEqual([...Array(6).fill('invalid_argument'), 'unavailable']);
  await eventually(() => expect(traces.join()).toContain('UNAVAILABLE'));
  expect(server.logs()).toContainEqual(
    expect.objectContaining({ msg: 'sign-in attempt', ip: BROWSER.ip, outcome: 'LOGIN_OUTCOME_WRONG_PASSWORD' }),
  );

  const told = [JSON.stringify(errors), server.stderr, traces.join(), (await server.http('/metrics')).body].join();
  for (const secret of [password, ...visitor.cookie.match(/\w{32}/g)]) expect(told).not.toContain(secret);
  const sent = queries.map(({ argument }) => String(argument)).join();
  expect(sent).toContain('INSERT');
  for (const form of [password, Buffer.from(password).toString('hex')]) expect(sent).not.toContain(form);
});

test('a flood is shed, checks go on, and the member whom it names is not locked out', async () => {
  const board = await createLoginBoard(setConfig('ip_login_limit_max', 0));
  const { pdp } = await startServer(flagsFor(board));
  const flood = Array.from({ length: 200 }, () => pdp.checkPassword(stock.typed).catch((error) => error));
  await Promise.race(flood);
  expect(await pdp.isAllowed({ userId: plain.userId, option: 'f_read', forumId: 2 })).toBe(true);
  const answers = new Set((await Promise.all(flood)).map(({ outcome, code }) => outcome ?? code));
  expect(answers).toEqual(new Set(['LOGIN_OUTCOME_SIGNED_IN', 'RESOURCE_EXHAUSTED']));
  expect((await board.user(stock.userId)).user_login_attempts).toBe(0);
});

test('the example signs a member in and out', async () => {
  const { address } = await startServer(flagsFor(await createLoginBoard()));
  const site = launch(process.execPath, [join(ROOT, 'examples/sign-in.mjs')], {
    env: { PDP_SERVER: address, PORT: '0' },
  });
  const url = await whenReady(site, () => /http:\S+\d/.exec(site.stdout)[0]);

  expect((await send(url, '/login', { json: { ...plain.typed, password: 'guess' } })).status).toBe(401);
  expect((await send(url, '/login', { body: '{' })).status).toBe(401);
  const signedIn = await send(url, '/login', { json: plain.typed });
  const headers = { cookie: withCookies({ setCookies: signedIn.headers['set-cookie'] }).cookie };
  expect((await send(url, '/', { headers })).text).toBe(`Hello, ${plain.typed.username}.\n`);
  await send(url, '/logout', { json: {}, headers });
  expect((await send(url, '/', { headers })).status).toBe(401);
});

test('no hash library is loaded on the main thread, and a program ends once it has closed its engine', async () => {
  const script = `const [mysqlUrl, typed] = process.argv.slice(1);
    require('phpbb-pdp').openEngine({ mysqlUrl, allowSessions: true }).then(async (pdp) => {
      const { userId } = await pdp.checkPassword(JSON.parse(typed));
      await pdp.close();
      process.stdout.write(JSON.stringify([userId, Object.keys(require.cache).filter((path) => path.includes('node-rs'))]));
    });`;
  const args = ['--eval', script, (await createLoginBoard()).sessionUrl, JSON.stringify(stock.typed)];
  expect(JSON.parse(await output(process.execPath, args, { cwd: ROOT }))).toEqual([stock.userId, []]);
});
