const { hash } = require('node:crypto');
const { phpass } = require('../../../dist/rules/sign-in/phpass');
const { BROWSER, MEMBERS, createLoginBoard, withCookies } = require('../../harness/boards/logins');
const { setConfig } = require('../../harness/boards/visitors');
const { eventually } = require('../../harness/processes');
const { engine } = require('../../harness/product/pdp');
const { startWebServer } = require('../../harness/product/web');
const { startProxy } = require('../../harness/servers/proxy');

const { plain, other, stock } = MEMBERS;

const open = (board, options) => engine({ mysqlUrl: board.sessionUrl, allowSessions: true, ...options });
const outcomeOf = async (pdp, typed, visitor = BROWSER) =>
  (await pdp.checkPassword({ ...typed, visitor })).outcome.replace('LOGIN_OUTCOME_', '');

let board;
beforeAll(async () => (board = await createLoginBoard()));
beforeEach(() => board.reset());

async function behindProxy(options) {
  const proxy = await startProxy(board.port);
  const mysqlUrl = board.sessionUrl.replace(`:${board.port}/`, `:${proxy.port}/`);
  return { proxy, pdp: await open(board, { mysqlUrl, ...options }) };
}

test.each([
  ['tfa_mode', '1', {}, 'EXTERNAL_AUTH'],
  ['tfa_mode', '0', {}, 'SIGNED_IN'],
  ['tfa_mode', '3', { ignoreSecondFactor: true }, 'SIGNED_IN'],
  ['auth_method', 'saml', { ignoreSecondFactor: true }, 'EXTERNAL_AUTH'],
  ['auth_method', 'oauth', {}, 'SIGNED_IN'],
])('with %s = %s and %j: %s', async (name, value, options, expected) => {
  expect(await outcomeOf(await open(await createLoginBoard(setConfig(name, value)), options), plain.typed)).toBe(
    expected,
  );
});

test('a password that is changed under a Login leaves neither a session nor a key', async () => {
  const { proxy, pdp } = await behindProxy();
  const { user_password: before } = await board.user(other.userId);
  const hold = proxy.holdReplies((text) => text.includes('user_login_attempts = 0'));
  const login = pdp.login({ ...other.typed, visitor: BROWSER, remember: true });
  await hold.held;
  const setPassword = (value) =>
    board.query('UPDATE phpbb_users SET user_password = ? WHERE user_id = ?', [value, other.userId]);
  await setPassword(hash('md5', 'a new one'));
  hold.release();
  expect(await login).toEqual({ outcome: 'LOGIN_OUTCOME_WRONG_PASSWORD', userId: 0, setCookies: [] });
  expect([await board.rowsOf('sessions'), await board.rowsOf('sessions_keys')]).toEqual([[], []]);
  await setPassword(before);
});

test.each([
  ['two after two typos', 2, 2, 0],
  ['four', 4, 0, 0],
  ["two at the address's last attempt", 2, 0, 5],
])('right passwords at once on as many replicas all sign in: %s', async (_name, count, typos, ofAddress) => {
  const replicas = await Promise.all(Array.from({ length: count }, () => open(board)));
  for (const pdp of replicas) await outcomeOf(pdp, plain.typed);
  await board.query('UPDATE phpbb_users SET user_login_attempts = ?', [typos]);
  for (let i = 0; i < ofAddress; i++) await outcomeOf(replicas[0], { username: 'nobody', password: 'guess' });
  expect(await Promise.all(replicas.map((pdp) => outcomeOf(pdp, stock.typed)))).toEqual(Array(count).fill('SIGNED_IN'));
});

test('an address over its limit is refused without a scan of the users or a count of all its rows', async () => {
  await board.query(`INSERT INTO phpbb_login_attempts (attempt_ip, attempt_time)
    SELECT '192.0.2.9', UNIX_TIMESTAMP() FROM seq_1_to_1000`);
  const [{ proxy, pdp }, sent] = [await behindProxy(), []];
  proxy.holdReplies((text) => void sent.push(text));
  expect(await outcomeOf(pdp, { username: "o'brien", password: 'guess' }, { ip: '192.0.2.9' })).toBe(
    'TOO_MANY_ATTEMPTS',
  );
  expect(sent.filter((text) => text.includes('UPPER('))).toEqual([]);
  expect(sent.filter((text) => text.includes('SELECT attempt_time'))).toEqual([expect.stringMatching(/LIMIT 22$/)]);
});

test('a member whose row is locked holds up nobody else, and waits no longer than the manual says', async () => {
  const pdp = await open(board);
  await outcomeOf(pdp, other.typed);
  const lock = await board.pool.getConnection();
  await lock.query('BEGIN');
  await lock.query('SELECT 1 FROM phpbb_users WHERE user_id = ? FOR UPDATE', [plain.userId]);
  const failures = [];
  const held = Array.from({ length: 8 }, () => pdp.checkPassword(plain.typed).catch((error) => failures.push(error)));

  expect([await outcomeOf(pdp, other.typed), failures]).toEqual(['SIGNED_IN', []]);
  await Promise.all(held);
  await lock.query('ROLLBACK');
  lock.release();
  const messages = failures.map((failure) => failure.message);
  expect(messages).toEqual(Array(8).fill(expect.stringMatching(/within 2000 ms|too many sign-ins|MySQL/)));
  expect(failures.filter(({ code }) => code === 'RESOURCE_EXHAUSTED').length).toBeGreaterThanOrEqual(6);
});

test('a "remember me" key that is used alone is renewed', async () => {
  const pdp = await open(board);
  const visitor = withCookies(await pdp.login({ ...plain.typed, visitor: BROWSER, remember: true }));
  await board.query('DELETE FROM phpbb_sessions; UPDATE phpbb_sessions_keys SET last_login = last_login - 86400');
  expect((await pdp.identify({ visitor })).keyStatus).toBe('KEY_STATUS_ACCEPTED');
  await eventually(async () =>
    expect((await board.rowsOf('sessions_keys'))[0].last_login).toBeCloseTo(Date.now() / 1000, -2),
  );
});

test('on phpBB 3.0, a member from phpBB 2 signs in, and a password is not normalized', async () => {
  const [converted, decomposed] = ["it's mine", 'cafe\u0301 noir'];
  const hashOf = (text) => phpass(Buffer.from(text), '$H$9saltsalt');
  const old = await createLoginBoard(`ALTER TABLE phpbb_topics CHANGE topic_visibility topic_approved TINYINT NOT NULL;
    ALTER TABLE phpbb_users ADD user_pass_convert TINYINT NOT NULL DEFAULT 0;
    UPDATE phpbb_users SET user_pass_convert = 1, user_password = '${hashOf(hash('md5', "it\\'s mine"))}' WHERE user_id = ${plain.userId};
    UPDATE phpbb_users SET user_password = '${hashOf(decomposed)}' WHERE user_id = ${other.userId};\n`);
  const pdp = await open(old, { mysqlUrl: old.writerUrl });
  const tried = (member, password) => outcomeOf(pdp, { ...member.typed, password });
  expect([await tried(plain, converted), await tried(other, decomposed)]).toEqual(['SIGNED_IN', 'SIGNED_IN']);
  expect(await tried(plain, hash('md5', "it\\'s mine"))).toBe('WRONG_PASSWORD');
});

test('a server says that no extension runs, warns of a site that the cookie misses, and counts outcomes', async () => {
  const server = await startWebServer([
    ...['--mysql-url', board.sessionUrl, '--allow-sessions', '--login-url', 'https://board.example/ucp.php'],
    ...['--return-to', 'https://wiki.board.example,https://otherboard.example'],
  ]);
  expect(server.stderr).toContain("no phpBB extension's checks run here");
  const warnings = server.logs().flatMap(({ level, msg }) => (level === 'warn' ? msg : []));
  expect(warnings).toEqual([expect.stringMatching(/board\.example.* does not cover https:\/\/otherboard\.example/)]);

  await server.pdp.checkPassword(plain.typed);
  expect(await server.metric('pdp_sign_ins_total{outcome="signed_in"}')).toBe(1);
  expect(await server.metric('pdp_redis_up')).toBeUndefined();
});
