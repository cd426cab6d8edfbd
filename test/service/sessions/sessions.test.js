const { hash } = require('node:crypto');
const { setMaxListeners } = require('node:events');
const { BROWSER, MEMBERS, createLoginBoard, manualGrants, withCookies } = require('../../harness/boards/logins');
const { setConfig } = require('../../harness/boards/visitors');
const { eventually } = require('../../harness/processes');
const { SAMPLE_BOARD, engine } = require('../../harness/product/pdp');
const { accountWith } = require('../../harness/servers/accounts');

const { plain, other } = MEMBERS;
const SIGNED_IN = 'LOGIN_OUTCOME_SIGNED_IN';
const COOKIE = 'phpbb3_pepif';
const aboutNow = () => expect.closeTo(Date.now() / 1000, -2);
const cookieOf = ({ cookie }, name) => new RegExp(`_${name}=(\\w*)`).exec(cookie)[1];

let board, pdp;
beforeAll(async () => {
  board = await createLoginBoard();
  pdp = await engine({ mysqlUrl: board.sessionUrl, allowSessions: true });
});
beforeEach(() => board.reset());

async function signIn(member, { browser = BROWSER, remember } = {}) {
  const response = await pdp.login({ ...member.typed, visitor: browser, remember });
  expect(response).toMatchObject({ outcome: SIGNED_IN, userId: member.userId });
  return withCookies(response, browser);
}

const userIdOf = async (visitor) => (await pdp.identify({ visitor })).userId;

async function withConfig(settings, work) {
  const before = new Map((await board.rowsOf('config')).map((row) => [row.config_name, row.config_value]));
  const set = async (valueOf) => {
    for (const name of Object.keys(settings)) await board.query(setConfig(name, valueOf(name)));
    await pdp.invalidate();
  };
  await set((name) => settings[name]);
  await work().finally(() => set((name) => before.get(name)));
}

/** A session as phpBB's own form would have left it. */
async function addSession(id, userId, idleSeconds = 0) {
  await board.query(
    `INSERT INTO phpbb_sessions (session_id, session_user_id, session_time, session_ip, session_browser)
     VALUES (?, ?, UNIX_TIMESTAMP() - ?, ?, ?)`,
    [id, userId, idleSeconds, BROWSER.ip, BROWSER.userAgent],
  );
  return { ...BROWSER, cookie: `${COOKIE}_u=${userId}; ${COOKIE}_sid=${id}` };
}

describe('Login', () => {
  test('writes the rows that phpBB would', async () => {
    await board.query('UPDATE phpbb_users SET user_lastvisit = 1234, user_last_active = 0');
    const visitor = await signIn(plain, { remember: true });
    expect(cookieOf(visitor, 'sid')).toMatch(/^[0-9a-f]{32}$/);
    expect(await board.rowsOf('sessions')).toMatchObject([
      {
        session_id: cookieOf(visitor, 'sid'),
        session_user_id: plain.userId,
        session_start: aboutNow(),
        session_time: aboutNow(),
        session_last_visit: 1234,
        session_ip: BROWSER.ip,
        session_browser: BROWSER.userAgent,
        session_autologin: 1,
        session_admin: 0,
      },
    ]);
    expect(await board.rowsOf('sessions_keys')).toEqual([
      {
        key_id: hash('md5', cookieOf(visitor, 'k')),
        user_id: plain.userId,
        last_ip: BROWSER.ip,
        last_login: aboutNow(),
      },
    ]);
    expect(await board.user(plain.userId)).toMatchObject({ user_last_active: aboutNow(), user_lastvisit: 1234 });
    expect(await pdp.identify({ visitor: { ...visitor, ip: '192.0.2.1' } })).toMatchObject({
      userId: plain.userId,
      keyStatus: 'KEY_STATUS_ACCEPTED',
    });
  });

  test('gives the forms a new salt, unless another browser is signed in', async () => {
    await board.query("UPDATE phpbb_users SET user_form_salt = ''");
    await signIn(plain);
    const { user_form_salt: salt } = await board.user(plain.userId);
    await signIn(plain);
    expect([salt.length, (await board.user(plain.userId)).user_form_salt]).toEqual([16, salt]);
  });

  test("ends the browser's guest session, and no member's", async () => {
    const [guest, member] = [await addSession('a'.repeat(32), 1), await addSession('b'.repeat(32), other.userId)];
    const statuses = () =>
      Promise.all([guest, member].map(async (visitor) => (await pdp.identify({ visitor })).sessionStatus));
    expect(await statuses()).toEqual(['SESSION_STATUS_ACCEPTED', 'SESSION_STATUS_ACCEPTED']);
    for (const browser of [guest, member]) await signIn(plain, { browser });
    expect(await statuses()).toEqual(['SESSION_STATUS_UNKNOWN', 'SESSION_STATUS_ACCEPTED']);
  });

  test('remembers nobody on a board that forbids it', () =>
    withConfig({ allow_autologin: 0 }, async () => {
      const visitor = await signIn(plain, { remember: true });
      expect([cookieOf(visitor, 'k'), await board.rowsOf('sessions_keys')]).toEqual(['', []]);
      expect(await userIdOf(visitor)).toBe(plain.userId);
    }));

  test.each([
    ['that needs escaping', `<a href="x">'&\\`],
    ['of 4,000 bytes', 'x'.repeat(4000)],
    ['with a letter across byte 149', `${'x'.repeat(148)}密码`],
    ['with an emoji past the part that is compared', `${'x'.repeat(149)}🦉`],
  ])('opens a session that works for an agent %s', async (_name, userAgent) => {
    expect(await userIdOf(await signIn(plain, { browser: { ...BROWSER, userAgent } }))).toBe(plain.userId);
  });

  test('refuses an agent that no session could match, which CheckPassword takes', async () => {
    const request = { ...plain.typed, visitor: { ...BROWSER, userAgent: 'Owl 🦉' } };
    await expect(pdp.login(request)).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
      message: expect.stringContaining('user_agent'),
    });
    expect(await pdp.checkPassword(request)).toEqual({ outcome: SIGNED_IN, userId: plain.userId });
    expect(await board.rowsOf('sessions')).toEqual([]);
  });

  test('binds the session to the forwarded chain, and counts attempts by it, where the board does', () =>
    withConfig({ forwarded_for_check: 1, ip_login_limit_use_forwarded: 1, ip_login_limit_max: 1 }, async () => {
      const browser = { ...BROWSER, forwardedFor: Array(30).fill('203.0.113.70').join(', ') };
      const visitor = await signIn(plain, { browser });
      expect([await userIdOf(visitor), await userIdOf({ ...visitor, forwardedFor: '' })]).toEqual([plain.userId, 1]);

      const outcomeFrom = async (from) =>
        (await pdp.checkPassword({ username: 'nobody', password: 'guess', visitor: from })).outcome;
      expect([
        await outcomeFrom(browser),
        await outcomeFrom({ ...browser, ip: '192.0.2.1' }),
        await outcomeFrom({ ...browser, forwardedFor: '203.0.113.71' }),
      ]).toEqual(['LOGIN_OUTCOME_UNKNOWN_USER', 'LOGIN_OUTCOME_TOO_MANY_ATTEMPTS', 'LOGIN_OUTCOME_UNKNOWN_USER']);
    }));
});

describe('CheckPassword', () => {
  test('lets a mail client open ten connections at once', async () => {
    const responses = await Promise.all(Array.from({ length: 10 }, () => pdp.checkPassword(plain.typed)));
    expect(responses).toEqual(Array(10).fill({ outcome: SIGNED_IN, userId: plain.userId }));
  });

  test('tests three of fifty guesses at once', async () => {
    // On a busy machine the queue sheds some before three have been tested. Those are not counted, and are sent again.
    const guess = (_, i) => eventually(() => pdp.checkPassword({ ...plain.typed, password: `guess ${i}` }), 50_000);
    const responses = await Promise.all(Array.from({ length: 50 }, guess));
    expect(responses.filter(({ outcome }) => outcome === 'LOGIN_OUTCOME_WRONG_PASSWORD')).toHaveLength(3);
    expect((await board.user(plain.userId)).user_login_attempts).toBe(3);
  });

  test('counts no attempt that was shed or given up', async () => {
    const gone = new AbortController();
    setMaxListeners(Infinity, gone.signal);
    const ask = (typed) => pdp.checkPassword({ ...typed, visitor: BROWSER }, { signal: gone.signal });
    // The first holds the queue for as long as the table is locked.
    const lock = await board.pool.getConnection();
    await lock.query('LOCK TABLES phpbb_login_attempts WRITE');
    const calls = [ask(other.typed), ...Array.from({ length: 80 }, () => ask({ ...plain.typed, password: 'guess' }))];
    const codes = calls.map((call) => call.catch((error) => error.code));
    expect(await codes.at(-1)).toBe('RESOURCE_EXHAUSTED');
    gone.abort();
    await lock.query('UNLOCK TABLES');
    lock.release();
    expect(new Set(await Promise.all(codes))).toEqual(new Set(['CANCELLED', 'RESOURCE_EXHAUSTED']));

    await eventually(() => pdp.checkPassword(other.typed));
    expect([(await board.user(plain.userId)).user_login_attempts, await board.rowsOf('login_attempts')]).toEqual([
      0,
      [],
    ]);
  });

  test('refuses a hash of absurd cost, and does not hold it against the member', async () => {
    const absurd = `$argon2id$v=19$m=4294967295,t=1000,p=1$c29tZXNhbHQ$${'A'.repeat(43)}`;
    await board.query('UPDATE phpbb_users SET user_password = ? WHERE user_id = 31', [absurd]);
    await expect(pdp.checkPassword({ username: 'Mapoga Ketupe', password: 'guess' })).rejects.toMatchObject({
      code: 'FAILED_PRECONDITION',
      message: expect.stringContaining('hash of user 31 is too costly'),
    });
    expect((await board.user(31)).user_login_attempts).toBe(0);
  });

  test.each(['Σοφός Οδυσσέας', 'İpek Işık', "Ёж d'Arc & Co", 'ǅemal ﬁn', 'Straße Ærø', 'ლაშა Ա'])(
    'finds %s in any case, whatever phpBB made of the name',
    async (name) => {
      const stored = name.replace('&', '&amp;');
      await board.query("UPDATE phpbb_users SET username = ?, username_clean = 'swapped' WHERE user_id = 12", [stored]);
      for (const username of [name, name.toUpperCase(), name.toLowerCase()]) {
        expect([username, await pdp.checkPassword({ username, password: 'Dipesa-fovize-98' })]).toEqual([
          username,
          { outcome: SIGNED_IN, userId: 12 },
        ]);
      }
    },
  );

  test.each([
    ['username', 4096],
    ['password', 16_384],
  ])('refuses a %s of more than %i bytes', async (field, limit) => {
    await expect(pdp.checkPassword({ ...plain.typed, [field]: 'x'.repeat(limit + 1) })).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
      message: `${field} is too long; the limit is ${limit} bytes`,
    });
  });
});

describe('Logout', () => {
  test('ends this session and this key at once, from any address, and leaves other browsers', async () => {
    const [here, elsewhere] = [await signIn(plain, { remember: true }), await signIn(plain, { remember: true })];
    const byKey = { ...here, ip: '192.0.2.1' };
    const userIds = () => Promise.all([here, byKey, elsewhere].map(userIdOf));
    expect(await userIds()).toEqual(Array(3).fill(plain.userId));

    const { setCookies } = await pdp.logout({ visitor: { cookie: here.cookie } });
    expect(await userIds()).toEqual([1, 1, plain.userId]);
    expect(setCookies).toEqual(Array(3).fill(expect.stringMatching(/=; Expires=.* 1970 .*Domain=board.example/)));
  });

  test("ends a session of phpBB's, and makes its time the last visit", async () => {
    const visitor = await addSession('c'.repeat(32), plain.userId, 30);
    const [{ session_time: time }] = await board.rowsOf('sessions');
    await pdp.logout({ visitor });
    expect([await board.rowsOf('sessions'), (await board.user(plain.userId)).user_lastvisit]).toEqual([[], time]);
  });

  test.each(['', `${COOKIE}_sid=' OR 1 --%00; ${COOKIE}_u=1e400; ${COOKIE}_k=%`, `${COOKIE}_u=6; ${COOKIE}_sid=%25`])(
    'with the cookie %j ends nothing',
    async (cookie) => {
      await signIn(plain, { remember: true });
      expect((await pdp.logout({ visitor: { cookie } })).setCookies).toHaveLength(3);
      expect([await board.rowsOf('sessions'), await board.rowsOf('sessions_keys')].flat()).toHaveLength(2);
    },
  );
});

test('Identify renews an idle session that it accepts, and no other', async () => {
  await board.query('UPDATE phpbb_users SET user_last_active = 0');
  const timesNow = async () => (await board.rowsOf('sessions')).map((row) => row.session_time);
  const left = [
    await addSession('1'.repeat(32), other.userId, 10),
    await addSession('2'.repeat(32), other.userId, 3700),
    { ...(await addSession('3'.repeat(32), other.userId, 600)), userAgent: 'Another' },
  ];
  const idle = await addSession('4'.repeat(32), plain.userId, 3000);
  const before = await timesNow();

  for (const visitor of [...left, idle]) await pdp.identify({ visitor });
  await eventually(async () => expect((await board.user(plain.userId)).user_last_active).toEqual(aboutNow()));
  expect(await timesNow()).toEqual([...before.slice(0, 3), aboutNow()]);
  expect((await board.user(other.userId)).user_last_active).toBe(0);
});

describe('without what it needs', () => {
  const refusalsOf = (own) =>
    Promise.all(
      [
        own.checkPassword(plain.typed),
        own.login({ ...plain.typed, visitor: BROWSER }),
        own.logout({ visitor: BROWSER }),
      ].map((call) => call.catch(({ code, message }) => [code, message])),
    );
  const OFF = Array(3).fill(['FAILED_PRECONDITION', expect.stringContaining('--allow-sessions')]);

  test('it is off without the flag, and Identify needs no access to passwords', async () => {
    const reader = await engine({ mysqlUrl: (await accountWith(board, manualGrants().reading)).url });
    expect(await refusalsOf(reader)).toEqual(OFF);
    expect(await refusalsOf(await engine({ boardFile: SAMPLE_BOARD }))).toEqual(OFF);
    const visitor = await addSession('d'.repeat(32), plain.userId);
    expect((await reader.identify({ visitor })).userId).toBe(plain.userId);
  });

  test('a missing grant is named, and fails no Identify', async () => {
    const logger = { debug() {}, info() {}, warn: jest.fn(), error() {} };
    const { url } = await accountWith(board, manualGrants().reading);
    const reader = await engine({ mysqlUrl: url, allowSessions: true, logger });
    await expect(reader.checkPassword(plain.typed)).rejects.toMatchObject({
      code: 'UNAVAILABLE',
      message: expect.stringContaining('lacks a grant'),
      cause: { message: expect.stringContaining('user_password') },
    });
    const visitor = await addSession('e'.repeat(32), plain.userId, 600);
    expect((await reader.identify({ visitor })).userId).toBe(plain.userId);
    await eventually(() =>
      expect(logger.warn).toHaveBeenCalledWith({ cause: expect.stringContaining('UPDATE') }, 'cannot renew sessions'),
    );
  });

  test('a board from before the table of attempts and user_last_active works, under any prefix', async () => {
    const old = await createLoginBoard('', { prefix: 'old_' });
    await old.query(`ALTER TABLE phpbb_users DROP user_last_active; DROP TABLE phpbb_login_attempts;
      DELETE FROM phpbb_config WHERE config_name LIKE 'ip_login%'`);
    const own = await engine({ mysqlUrl: old.sessionUrl, tablePrefix: 'old_', allowSessions: true });
    expect((await own.login({ ...plain.typed, visitor: BROWSER })).outcome).toBe(SIGNED_IN);
  });
});
