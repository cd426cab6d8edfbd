const { engine, startServer, stockClient } = require('../../harness/product/pdp');
const { eventually, sleep } = require('../../harness/processes');
const { startProxy } = require('../../harness/servers/proxy');
const { startRedis } = require('../../harness/servers/redis');
const { COOKIE_NAME, VISITORS, createVisitorBoard, item } = require('../../harness/boards/visitors');

const MEMBER = VISITORS[5];
const SESSION_ID = '1f04786fa3801339e8e6379a12351917';
const KEY = 'b99l0ntym9bcmz3w';
const NEVER_STALE = 3_600_000;

const withCookies = (cookies) => {
  const pairs = Object.entries(cookies).map(([name, value]) => `${COOKIE_NAME}_${name}=${value}`);
  return { ...MEMBER, cookie: pairs.join('; ') };
};
const madeUp = (n) => withCookies({ sid: n.toString(16).padStart(32, '0'), u: n + 1, k: `key${n}` });
const REMEMBERED = withCookies({ sid: 'gone', u: 5, k: KEY });
const isVisitorQuery = (text) => /phpbb_(config|sessions|topics|posts)|user_id, user_type FROM/.test(text);

let shared;
beforeAll(async () => (shared = await createVisitorBoard()));

/** An engine whose statements about visitors and content are noted in `sent`. */
async function observed(board, options) {
  const [proxy, sent] = [await startProxy(board.port), []];
  proxy.holdReplies((text) => void (isVisitorQuery(text) && sent.push(text)));
  return { proxy, sent, pdp: await engine({ mysqlUrl: board.urlVia(proxy), ...options }) };
}

describe('answers', () => {
  let pdp;
  beforeAll(async () => (pdp = await engine({ mysqlUrl: shared.url })));

  test('a member comes with their name and groups, and someone turned away with neither', async () => {
    expect(await pdp.identify({ visitor: MEMBER })).toMatchObject({
      username: 'Bram Member',
      groups: [{ groupId: 2, name: 'REGISTERED' }],
    });
    expect(await pdp.identify({ visitor: VISITORS[17] })).toMatchObject({
      ...{ userId: 0, refusedUserId: 17, username: '', groups: [] },
      banKind: 'BAN_KIND_USER',
    });
  });

  test.each([
    [
      { ...MEMBER, cookie: 'theme=dark' },
      { sessionStatus: 'SESSION_STATUS_NO_COOKIE', missingCookie: `${COOKIE_NAME}_sid` },
    ],
    [withCookies({ sid: 'x'.repeat(33) }), { sessionStatus: 'SESSION_STATUS_UNKNOWN' }],
    [withCookies({ sid: '5%202da85db5fe74d7cfac454d280afc5849' }), { userId: 1, keyStatus: 'KEY_STATUS_UNSPECIFIED' }],
    [{ ...MEMBER, ip: '198.51.7.20' }, { sessionStatus: 'SESSION_STATUS_ADDRESS_DIFFERS' }],
    [
      { ...MEMBER, ip: '' },
      { userId: 1, sessionStatus: 'SESSION_STATUS_ADDRESS_DIFFERS' },
    ],
    [{ ...MEMBER, userAgent: 'Other' }, { sessionStatus: 'SESSION_STATUS_BROWSER_DIFFERS' }],
    [VISITORS[7], { userId: 1, sessionStatus: 'SESSION_STATUS_INACTIVE_USER' }],
    [REMEMBERED, { userId: 5, keyStatus: 'KEY_STATUS_ACCEPTED' }],
    [withCookies({ sid: 'gone', u: '9'.repeat(400), k: KEY }), { userId: 1, keyStatus: 'KEY_STATUS_UNKNOWN' }],
    [withCookies({ u: 5, k: KEY }), { keyStatus: 'KEY_STATUS_INCOMPLETE' }],
    [withCookies({ sid: 'gone', u: 7, k: 'bn54vxcm9mazbou8' }), { keyStatus: 'KEY_STATUS_INACTIVE_USER' }],
    [{ ip: '203.0.113.99' }, { refusedUserId: 1, banKind: 'BAN_KIND_ADDRESS' }],
  ])('Identify says why: case %#', async (visitor, expected) => {
    expect(await pdp.identify({ visitor })).toMatchObject(expected);
  });

  test.each([
    [5, 'topic', 9999, 'REASON_NOT_FOUND'],
    [5, 'forum', 0, 'REASON_NOT_FOUND'],
    [1, 'topic', 2, 'REASON_MISSING_OPTION', 'f_read'],
    [5, 'forum', 17, 'REASON_MISSING_OPTION', 'f_list'],
    [12, 'attachment', 1, 'REASON_MISSING_OPTION', 'f_download'],
    [5, 'post', 13, 'REASON_FORUM_PASSWORD'],
    [5, 'post', 2, 'REASON_AWAITING_APPROVAL'],
    [4, 'post', 38, 'REASON_SOFT_DELETED'],
    [5, 'topic', 44, 'REASON_NO_VISIBLE_POST'],
    [17, 'post', 1, 'REASON_BANNED'],
    [999, 'post', 1, 'REASON_UNKNOWN_USER'],
    [7, 'post', 1, 'REASON_INACTIVE_USER'],
    [5, 'attachment', 57, 'REASON_EXTENSION_NOT_ALLOWED'],
    [8, 'attachment', 76, 'REASON_PRIVATE'],
  ])('user %i is denied %s %i for %s', async (...[userId, kind, id, reason, option = '']) => {
    expect(await pdp.canView({ userId, items: [item(kind, id)] })).toEqual({
      results: [{ allowed: false, reason, option }],
      viewerId: userId,
    });
  });

  test('a search filter says why it is empty', async () => {
    expect(await pdp.getSearchFilter({ userId: 13 })).toMatchObject({ forumIds: [], option: 'u_search' });
  });

  test('FilterViewers keeps the order and the repeats, past its step of 10,000', async () => {
    const unknown = Array.from({ length: 10_000 }, (_, i) => 1000 + i);
    const { userIds } = await pdp.filterViewers({ item: item('post', 2), userIds: [9, 5, 4, ...unknown, 8, 9] });
    expect(userIds).toEqual([9, 4, 8, 9]);
  });

  test('keys can be turned off', async () => {
    const strict = await engine({ mysqlUrl: shared.url, rememberMe: false });
    expect(await strict.identify({ visitor: REMEMBERED })).toMatchObject({
      userId: 1,
      keyStatus: 'KEY_STATUS_TURNED_OFF',
    });
    expect(await strict.identify({ visitor: MEMBER })).toMatchObject({ userId: 5 });
  });
});

describe('freshness', () => {
  const CHANGES = [
    [`DELETE FROM phpbb_sessions WHERE session_id = '${SESSION_ID}'`, { visitor: MEMBER }, 3, 'REASON_MISSING_OPTION'],
    ['DELETE FROM phpbb_sessions_keys', { visitor: REMEMBERED }, 3, 'REASON_MISSING_OPTION'],
    ['INSERT INTO phpbb_banlist (ban_userid) VALUES (4)', { visitor: VISITORS[4] }, 1, 'REASON_BANNED'],
    ['UPDATE phpbb_users SET user_type = 1 WHERE user_id = 11', { userId: 11 }, 1, 'REASON_INACTIVE_USER'],
    ['UPDATE phpbb_posts SET post_visibility = 2 WHERE post_id = 33', { userId: 12 }, 33, 'REASON_SOFT_DELETED'],
    ["UPDATE phpbb_forums SET forum_password = 'x' WHERE forum_id = 6", { userId: 12 }, 5, 'REASON_FORUM_PASSWORD'],
  ];
  const reasons = (pdp) =>
    Promise.all(
      CHANGES.map(
        async ([, viewer, id]) => (await pdp.canView({ ...viewer, items: [item('post', id)] })).results[0].reason,
      ),
    );

  test('a change shows at once after Invalidate, and otherwise within the lag', async () => {
    const board = await createVisitorBoard();
    const told = await engine({ mysqlUrl: board.url, maxLagMs: NEVER_STALE });
    const untold = await engine({ mysqlUrl: board.url, maxLagMs: 300 });
    for (const pdp of [told, untold]) expect(new Set(await reasons(pdp))).toEqual(new Set(['REASON_UNSPECIFIED']));

    await board.query(CHANGES.map(([sql]) => sql).join(';'));
    const lagPassed = sleep(310);
    await told.invalidate({ userIds: [5] });
    expect(await reasons(told)).toEqual(CHANGES.map((change) => change[3]));
    await lagPassed;
    expect(await reasons(untold)).toEqual(CHANGES.map((change) => change[3]));
  });

  test('a read that began before Invalidate is neither joined nor kept', async () => {
    const board = await createVisitorBoard();
    const { pdp, proxy } = await observed(board, { maxLagMs: NEVER_STALE, mysqlTimeoutMs: 20_000 });
    await pdp.identify({ visitor: {} });
    const hold = proxy.holdReplies((text) => text.includes('phpbb_sessions'));
    const early = pdp.identify({ visitor: MEMBER });
    await hold.held;
    hold.stopMatching();
    await board.query(`DELETE FROM phpbb_sessions WHERE session_id = '${SESSION_ID}'`);
    await pdp.invalidate();

    const late = pdp.identify({ visitor: MEMBER });
    await Promise.race([late, sleep(200)]);
    hold.release();
    await early;
    expect((await late).userId).toBe(1);
    expect((await pdp.identify({ visitor: MEMBER })).userId).toBe(1);
  });

  test('without MySQL there is no answer once the lag has passed, not even the guest', async () => {
    const { pdp, proxy } = await observed(shared, { maxLagMs: 200 });
    const calls = [
      () => pdp.identify({ visitor: MEMBER }),
      () => pdp.identify({ visitor: {} }),
      () => pdp.canView({ visitor: MEMBER, items: [item('forum', 2)] }),
      () => pdp.filterViewers({ item: item('forum', 2), userIds: [5] }),
      () => pdp.getSearchFilter({ userId: 5 }),
    ];
    for (const call of calls) await call();
    proxy.cut();
    await sleep(210);
    for (const call of calls) await expect(call()).rejects.toMatchObject({ code: 'UNAVAILABLE' });
    proxy.restore();
    expect((await eventually(calls[0])).userId).toBe(5);
  });
});

describe('cost', () => {
  test('nothing unasked, two queries for a new visitor or for items, and none for a returning visitor', async () => {
    const { pdp, sent } = await observed(shared, { maxLagMs: NEVER_STALE });
    const queriesOf = async (call) => {
      sent.length = 0;
      await call();
      return sent.length;
    };
    await pdp.check({ userId: 5, option: 'f_read' });
    expect(sent).toEqual([]);
    await pdp.identify({ visitor: {} });
    // Their session or key, as it is now and as the snapshot has it.
    for (const visitor of [MEMBER, REMEMBERED]) {
      expect([
        await queriesOf(() => pdp.identify({ visitor })),
        await queriesOf(() => pdp.identify({ visitor })),
      ]).toEqual([2, 0]);
    }
    const items = Array.from({ length: 100 }, (_, i) => item(['forum', 'topic', 'post', 'attachment'][i % 4], i));
    await pdp.canView({ visitor: MEMBER, items });
    expect(await queriesOf(() => pdp.canView({ visitor: MEMBER, items }))).toBe(2);

    const flood = () => Promise.all(Array.from({ length: 1000 }, (_, n) => pdp.identify({ visitor: madeUp(n) })));
    expect(await queriesOf(flood)).toBeLessThan(20);
  });

  test('visitors who wait on a locked table leave a connection to Check', async () => {
    const board = await createVisitorBoard();
    const pdp = await engine({ mysqlUrl: board.url, mysqlConnections: 2, mysqlTimeoutMs: 20_000 });
    await pdp.identify({ visitor: {} });
    const locker = await board.pool.getConnection();
    await locker.query('LOCK TABLES phpbb_sessions WRITE');
    let answered = 0;
    const flood = Array.from({ length: 2000 }, (_, n) => pdp.identify({ visitor: madeUp(n) }).then(() => answered++));
    await sleep(100);
    expect([await pdp.isAllowed({ userId: 12, option: 'f_read', forumId: 2 }), answered]).toEqual([true, 0]);
    await locker.query('UNLOCK TABLES');
    locker.release();
    await Promise.all(flood);
  });
});

describe('through a server', () => {
  let server, redis, proxy, call;
  const statements = [];
  beforeAll(async () => {
    [redis, proxy] = [await startRedis(), await startProxy(shared.port)];
    proxy.holdReplies((text) => void statements.push(text));
    const logging = ['--decision-log', '--log-level', 'debug'];
    server = await startServer(['--mysql-url', shared.urlVia(proxy), '--redis-url', redis.url, ...logging]);
    ({ call } = stockClient(server.address));
  });

  test.each([
    ['Identify', {}, 'visitor is required'],
    ['Identify', { visitor: { cookie: 'é'.repeat(550_001) } }, 'cookie has 1100002 bytes; the limit is 1100000'],
    ['Identify', { visitor: { userAgent: 'a'.repeat(4097) } }, 'visitor.user_agent has 4097 bytes; the limit is 4096'],
    ['Identify', { visitor: { forwardedFor: 'a'.repeat(4097) } }, 'visitor.forwarded_for has 4097 bytes'],
    ['Identify', { visitor: { ip: '198.51.100.20:443' } }, 'visitor.ip must be one IPv4 or IPv6 address'],
    ['CanView', { items: [item('post', 1)] }, 'give a visitor, or a user_id of at least 1'],
    ['CanView', { userId: 5, visitor: {} }, 'not both'],
    ['CanView', { userId: 5, items: [item('post', 1), { id: 1 }] }, 'items[1].kind must be'],
    ['CanView', { userId: 5, items: [{ kind: 99, id: 1 }] }, 'items[0].kind must be'],
    ['CanView', { userId: 5, items: Array(10_001).fill(item('post', 1)) }, 'items has 10001 items; the limit is 10000'],
    ['FilterViewers', { userIds: [5] }, 'item is required'],
    ['FilterViewers', { item: item('post', 1), userIds: [5, 0] }, 'user_ids[1] must be at least 1'],
    ['GetSearchFilter', { userId: 0 }, 'give a visitor, or a user_id of at least 1'],
  ])('%s refuses bad input: case %#', async (rpc, request, message) => {
    await expect(call(rpc, request)).rejects.toMatchObject({ code: 3, details: expect.stringContaining(message) });
  });

  test('no secret reaches a log, a metric, an error, Redis or the text of a statement', async () => {
    const answers = [];
    async function askAbout(visitor) {
      const requests = { Identify: {}, CanView: { items: [item('post', 1)] }, GetSearchFilter: {} };
      for (const [rpc, rest] of Object.entries(requests)) {
        answers.push(await call(rpc, { visitor, ...rest }).catch((error) => error.details));
      }
    }
    const visitor = withCookies({ sid: SESSION_ID, u: 5, k: KEY });
    await askAbout(visitor);
    await askAbout(withCookies({ sid: "'OR'1'='1'--\\", u: "5'", k: "'OR'1" }));
    await askAbout({ ip: SESSION_ID });
    proxy.cut();
    await server.pdp.invalidate();
    await askAbout(visitor);
    expect([answers[0].userId, answers[3].userId]).toEqual([5, 1]);
    expect(answers.slice(6).map((answer) => typeof answer)).toEqual(Array(6).fill('string'));

    const stored = await Promise.all(
      (await redis.call('keys', '*')).map(async (key) => key + (await redis.call('dump', key))),
    );
    const { body: metrics } = await server.http('/metrics');
    const everything = [
      server.stdout,
      server.stderr,
      metrics,
      JSON.stringify(answers),
      ...stored,
      ...statements,
    ].join();
    for (const secret of [SESSION_ID, KEY, "'OR'", MEMBER.userAgent]) expect(everything).not.toContain(secret);
  });
});
