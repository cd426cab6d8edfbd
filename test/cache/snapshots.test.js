const { action, createActionBoard } = require('../harness/boards/actions');
const { EDGE_BOARD, createBoard, manyUsers } = require('../harness/boards/boards');
const { BROWSER, MEMBERS, createLoginBoard, withCookies } = require('../harness/boards/logins');
const { limitedAccount } = require('../harness/boards/limited-accounts');
const { VISITORS, createVisitorBoard, item } = require('../harness/boards/visitors');
const { manualClock } = require('../harness/clock');
const { onCleanup } = require('../harness/cleanup');
const { eventually, sleep } = require('../harness/processes');
const { engine, startServer } = require('../harness/product/pdp');
const { GRANT, MEMBER, REVOKE, canRead } = require('../harness/product/reader-checks');
const { asRoot } = require('../harness/servers/accounts');
const { startProxy } = require('../harness/servers/proxy');
const { snapshotKeys, startRedis } = require('../harness/servers/redis');
const mysql = require('mysql2/promise');

describe.each(['InnoDB', 'MyISAM'])('on %s', (storageEngine) => {
  test.each([
    [
      'loses f_reply',
      "INSERT INTO phpbb_acl_users SELECT 4, 2, auth_option_id, 0, 0 FROM phpbb_acl_options WHERE auth_option = 'f_reply'",
    ],
    ['is banned', 'INSERT INTO phpbb_banlist (ban_userid) VALUES (4)'],
  ])('a user who %s while a forum is locked cannot reply once it is unlocked', async (_name, loss) => {
    const board = await createActionBoard('', { engine: storageEngine });
    const pdp = await engine({ mysqlUrl: board.url, clock: manualClock() });
    const reply = async () => (await pdp.canDo({ userId: 4, actions: [action('reply', 1)] })).results[0];
    const lock = (status) => `UPDATE phpbb_forums SET forum_status = ${status}`;
    expect((await reply()).allowed).toBe(true);
    await board.query(lock(1));
    await pdp.invalidate();
    expect((await reply()).reason).toBe('REASON_FORUM_LOCKED');

    await board.query(`${loss}; ${lock(0)}`);
    expect((await reply()).allowed).toBe(false);
  });

  test('a user who comes back to a group does not get the grant that it lost meanwhile', async () => {
    const [board, clock] = [await createBoard(EDGE_BOARD, { engine: storageEngine }), manualClock()];
    const replica = { pdp: await engine({ mysqlUrl: board.url, clock }) };
    expect(await canRead(replica)).toBe(true);
    await clock.pass(40_000);

    await board.query(REVOKE);
    await replica.pdp.invalidate({ userIds: [MEMBER] });
    await canRead(replica, 3);
    await board.query(`DELETE FROM phpbb_acl_groups WHERE group_id = 1; ${GRANT}`);
    expect(await canRead(replica)).toBe(false);
  });

  test('a list of more users than the cache holds is answered, beside other calls', async () => {
    const board = await createVisitorBoard(manyUsers(1000, 20_999, 2), { engine: storageEngine });
    const { pdp } = await startServer(['--mysql-url', board.url, '--cache-size', '5000']);
    const userIds = Array.from({ length: 10_000 }, (_, i) => 1000 + i);
    const others = userIds.slice(0, 200).map((id) => pdp.canView({ userId: id + 10_000, items: [item('topic', 1)] }));
    const lists = [1, 2].map((id) => pdp.filterViewers({ item: item('post', id), userIds }));
    expect((await Promise.all([...lists, ...others]))[0].userIds).toEqual(userIds);
  });
});

test('old posts, sessions and users are read by key, under rules and bans that were confirmed once', async () => {
  const board = await createVisitorBoard();
  const [proxy, sent] = [await startProxy(board.port), []];
  const pdp = await engine({ mysqlUrl: board.urlVia(proxy), clock: manualClock() });
  await pdp.canView({ visitor: VISITORS[5], items: [item('post', 1)] });

  proxy.holdReplies((text) => void sent.push(text));
  for (const id of [2, 3, 4]) await pdp.canView({ visitor: VISITORS[5], items: [item('post', id)] });
  for (const userId of [6, 7, 8]) await pdp.canView({ visitor: VISITORS[userId], items: [item('post', 1)] });
  expect(sent.filter((text) => text.includes('phpbb_sessions'))).toHaveLength(6);
  expect(sent.filter((text) => /phpbb_(acl_groups|banlist)/.test(text))).toEqual([]);
});

test("a process that is stopped with a snapshot open holds up the board's ALTER TABLE for seconds only", async () => {
  const board = await createBoard(EDGE_BOARD);
  const replica = await startServer(['--mysql-url', board.url]);
  for (const userId of [3, MEMBER]) await canRead(replica, userId);
  replica.pause();
  const alter = (seconds) => board.query(`SET lock_wait_timeout = ${seconds}; ALTER TABLE phpbb_users FORCE`);
  await expect(alter(1)).rejects.toMatchObject({ code: 'ER_LOCK_WAIT_TIMEOUT' });
  await alter(5);

  await board.query(REVOKE);
  replica.resume();
  expect(await canRead(replica)).toBe(false);
});

test('a server that has no connection left for us is not down, so --max-stale does not apply', async () => {
  const board = await createBoard(EDGE_BOARD);
  const { name, url } = await limitedAccount(board, 3);
  const proxy = await startProxy(board.port);
  const mysqlUrl = url.replace(`:${board.port}/`, `:${proxy.port}/`);
  const replica = { pdp: await engine({ mysqlUrl, maxLagMs: 200, mysqlTimeoutMs: 500 }) };
  expect(await canRead(replica)).toBe(true);

  proxy.cut();
  for (let i = 0; i < 3; i++) {
    const ofPhpbb = await eventually(() => mysql.createConnection(url));
    onCleanup(() => ofPhpbb.destroy());
  }
  proxy.restore();
  await board.query(REVOKE);
  await sleep(1500);
  await expect(canRead(replica)).rejects.toMatchObject({ code: 'UNAVAILABLE' });

  await asRoot(board, `ALTER USER ${name}@localhost WITH MAX_USER_CONNECTIONS 10`);
  await eventually(async () => expect(await canRead(replica)).toBe(false));
});

test('Logout holds on a paused replica although Redis is put back as it was', async () => {
  const [board, redis] = [await createLoginBoard(), await startRedis()];
  const flags = ['--mysql-url', board.sessionUrl, '--redis-url', redis.url, '--allow-sessions', '--max-lag', '600s'];
  const [first, second] = [await startServer(flags), await startServer(flags)];
  const visitor = withCookies(await first.pdp.login({ ...MEMBERS.plain.typed, visitor: BROWSER }));
  expect((await second.pdp.identify({ visitor })).outcome).toBe('OUTCOME_SIGNED_IN');

  second.pause();
  const putBack = await snapshotKeys(redis);
  await first.pdp.logout({ visitor });
  await putBack();
  await sleep(400);
  second.resume();
  expect((await second.pdp.identify({ visitor })).outcome).toBe('OUTCOME_GUEST');
});
