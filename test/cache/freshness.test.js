const { createHash } = require('node:crypto');
const { EDGE_BOARD, createBoard } = require('../harness/boards/boards');
const { collect, engine, sharedRedis, startServer } = require('../harness/product/pdp');
const { eventually, sleep } = require('../harness/processes');
const { asksForChecksums, startProxy } = require('../harness/servers/proxy');
const { startRedis } = require('../harness/servers/redis');
const { GRANT, REVOKE, canRead, canReadInBatch, isBatchRebuild } = require('../harness/product/reader-checks');

// The bound holds by construction, so these tests wait for exactly that long, and then ask once.
const LAG_MS = 200;
const outwaitLag = () => sleep(LAG_MS + 1);
const A_LONG_LAG = { maxLagMs: 600_000 };

async function startReplica(board, options = {}) {
  const storage = { mysqlUrl: board.url, redisUrl: sharedRedis(), redisPrefix: board.database };
  return { pdp: await engine({ ...storage, maxLagMs: LAG_MS, ...options }) };
}

describe.each(['InnoDB', 'MyISAM'])('on %s, once the lag has passed, both replicas show', (storageEngine) => {
  let board, replicas;
  beforeAll(async () => {
    board = await createBoard(EDGE_BOARD, { engine: storageEngine });
    replicas = [await startReplica(board), await startReplica(board)];
  });

  test.each([
    ['a role edit', 'INSERT INTO phpbb_acl_roles_data VALUES (1, 3, 1)', [3, 'f_post', 2], true],
    ["a group's grant", 'INSERT INTO phpbb_acl_groups VALUES (1, 2, 3, 0, 0)', [3, 'f_post', 2], false],
    ["a user's setting", 'UPDATE phpbb_acl_users SET auth_setting = 0 WHERE user_id = 5', [5, 'f_read', 2], false],
    [
      'an approved membership',
      'UPDATE phpbb_user_group SET user_pending = 0 WHERE user_id = 13',
      [13, 'f_read', 2],
      true,
    ],
    ['skip-auth', 'UPDATE phpbb_groups SET group_skip_auth = 0', [12, 'f_read', 2], true],
    ['a demoted founder', 'UPDATE phpbb_users SET user_type = 0 WHERE user_id = 2', [2, 'a_board', 0], false],
    ['a deleted user', 'DELETE FROM phpbb_users WHERE user_id = 4294967295', [4294967295, 'f_read', 2], false],
    ['a new user', "INSERT INTO phpbb_users (user_id, user_permissions) VALUES (500, '')", [500, 'f_read', 2], true],
    ['a new group', 'INSERT INTO phpbb_groups (group_id) VALUES (66)', [14, 'f_read', 2], true],
    ['a deleted group', 'DELETE FROM phpbb_groups WHERE group_id = 66', [14, 'f_read', 2], false],
    [
      "an option's scope",
      "UPDATE phpbb_acl_options SET is_local = 1 WHERE auth_option = 'm_ban'",
      [8, 'm_ban', 2],
      true,
    ],
    [
      'a renamed option',
      "UPDATE phpbb_acl_options SET auth_option = 'm_BAN' WHERE auth_option = 'm_ban'",
      [8, 'm_ban', 2],
      false,
    ],
    [
      'two users who swap groups',
      'UPDATE phpbb_user_group SET user_id = 10 - user_id WHERE (user_id, group_id) IN ((4, 1), (6, 4))',
      [6, 'f_read', 2],
      true,
    ],
  ])('%s', async (_name, change, [userId, option, forumId], after) => {
    const ask = () => Promise.all(replicas.map(({ pdp }) => pdp.isAllowed({ userId, option, forumId })));
    expect(await ask()).toEqual([!after, !after]);
    await board.query(change);
    await outwaitLag();
    expect(await ask()).toEqual([after, after]);
  });

  test('new and deleted forums', async () => {
    await board.query('INSERT INTO phpbb_forums (forum_id) VALUES (7); DELETE FROM phpbb_forums WHERE forum_id = 1');
    await outwaitLag();
    for (const { pdp } of replicas) {
      const { forums } = await pdp.listForums({ userId: 3, option: 'f_read' });
      expect(forums.map((forum) => forum.forumId)).toEqual([2, 7, 16777215]);
    }
  });
});

test.each([
  ['a membership', REVOKE, GRANT],
  [
    "a group's grant",
    'DELETE FROM phpbb_acl_groups WHERE group_id = 1',
    'INSERT INTO phpbb_acl_groups VALUES (1, 2, 0, 1, 0)',
  ],
])('%s that flaps leaves no passing state behind', async (_name, remove, restore) => {
  const board = await createBoard(EDGE_BOARD);
  const replica = await startReplica(board);
  for (let i = 0; i < 3; i++) {
    await board.query(remove);
    await outwaitLag();
    expect(await canRead(replica)).toBe(false);
    await board.query(restore);
    await outwaitLag();
    expect(await canRead(replica)).toBe(true);
  }
});

test('a change shows while the watcher hangs', async () => {
  const board = await createBoard(EDGE_BOARD);
  const proxy = await startProxy(board.port);
  const replica = await startReplica(board, { mysqlUrl: board.urlVia(proxy) });
  const hold = proxy.holdReplies(asksForChecksums);
  expect(await canRead(replica)).toBe(true);
  await hold.held;
  await board.query(REVOKE);
  await outwaitLag();
  expect(await canRead(replica)).toBe(false);
});

test('a thread so busy that each lease is over when it arrives still answers from memory', async () => {
  const board = await createBoard(EDGE_BOARD);
  const proxy = await startProxy(board.port);
  const replica = await startReplica(board, { mysqlUrl: board.urlVia(proxy), ...A_LONG_LAG });
  const standStillForALease = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 350);
  expect(await canRead(replica)).toBe(true);
  proxy.holdReplies((request) => request.includes('SELECT'));

  standStillForALease();
  const answer = canRead(replica);
  // Enough for the renewal to be sent, without the turn of the event loop in which its reply would be read.
  for (let i = 0; i < 20; i++) await new Promise(process.nextTick);
  standStillForALease();
  expect(await answer).toBe(true);
});

test('a read that has hung for longer than the lag is not shared with a later call', async () => {
  const board = await createBoard(EDGE_BOARD);
  const proxy = await startProxy(board.port);
  const replica = await startServer([
    '--mysql-url',
    board.urlVia(proxy),
    '--max-lag',
    `${LAG_MS}ms`,
    '--mysql-timeout',
    '20s',
  ]);
  const hold = proxy.holdReplies(isBatchRebuild);
  const early = canReadInBatch(replica);
  await hold.held;
  hold.stopMatching();
  await board.query(REVOKE);
  await outwaitLag();
  expect(await canRead(replica)).toBe(false);
  hold.release();
  await early;
  expect(await canRead(replica)).toBe(false);
});

test.each(['InnoDB', 'MyISAM'])('a locked %s table is no outage, and gives no old answer', async (storageEngine) => {
  const board = await createBoard(EDGE_BOARD, { engine: storageEngine });
  const flags = ['--max-lag', `${LAG_MS}ms`, '--mysql-timeout', '1s', '--mysql-connections', '2'];
  const replica = await startServer(['--mysql-url', board.url, ...flags]);
  expect(await canRead(replica)).toBe(true);

  const backup = await board.pool.getConnection();
  await backup.query(`LOCK TABLES phpbb_user_group WRITE; ${REVOKE}`);
  await outwaitLag();
  for (let i = 0; i < 2; i++) await expect(canRead(replica)).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  await backup.query('UNLOCK TABLES');
  expect(await canRead(replica)).toBe(false);
});

test("another replica's bitmap is used while it is within the lag, and no longer", async () => {
  const board = await createBoard(EDGE_BOARD);
  const redis = await startRedis();
  const start = (lag) => startServer(['--mysql-url', board.url, '--redis-url', redis.url, '--max-lag', lag]);
  const first = await startReplica(board, { redisUrl: redis.url, redisPrefix: undefined });
  expect(await canRead(first)).toBe(true);
  await eventually(async () => expect(await redis.call('keys', '*:users:*')).not.toEqual([]));
  // Or it would find the change for all.
  await first.pdp.close();
  await board.query(REVOKE);

  const patient = await start('10m');
  expect([await canRead(patient), await patient.metric('pdp_cache_hits_total{tier="redis"}')]).toEqual([true, 1]);
  await outwaitLag();
  expect(await canRead(await start(`${LAG_MS}ms`))).toBe(false);
});

test("everyone is cleared when Redis's clock turns out to have been set back", async () => {
  const board = await createBoard(EDGE_BOARD);
  const redis = await startRedis();
  const first = await startReplica(board, { redisUrl: redis.url, ...A_LONG_LAG });
  expect(await canRead(first)).toBe(true);
  await eventually(async () => expect(await redis.call('keys', '*:users:*')).not.toEqual([]));
  await first.pdp.close();
  await board.query(REVOKE);

  const [ledger] = await redis.call('keys', '*:ledger');
  const head = JSON.parse((await redis.call('hget', ledger, 'head')).slice(40));
  const later = JSON.stringify({ ...head, syncedAt: head.syncedAt + 3_600_000 });
  await redis.call('hset', ledger, 'head', createHash('sha1').update(`head${later}`).digest('hex') + later);
  expect(await canRead(await startReplica(board, { redisUrl: redis.url, ...A_LONG_LAG }))).toBe(false);
});

describe('no state that the board was never in:', () => {
  const [GROUP, OUTSIDER] = [77, 900];
  const SETUP = `INSERT INTO phpbb_groups (group_id) VALUES (${GROUP});
    INSERT INTO phpbb_users (user_id, username_clean, user_permissions) VALUES (${OUTSIDER}, 'outsider', '');\n`;
  const GIVE = `INSERT INTO phpbb_acl_groups VALUES (${GROUP}, 2, 0, 1, 0)`;
  const TAKE = `DELETE FROM phpbb_acl_groups WHERE group_id = ${GROUP}`;
  const JOIN = `INSERT INTO phpbb_user_group VALUES (${GROUP}, ${OUTSIDER}, 0, 0)`;
  const LEAVE = `DELETE FROM phpbb_user_group WHERE group_id = ${GROUP}`;
  const question = { userId: OUTSIDER, option: 'f_read', forumId: 2 };

  const QUESTIONS = {
    Check: (pdp) => pdp.isAllowed(question),
    Explain: async (pdp) => (await pdp.explain(question)).allowed,
    async GetList(pdp) {
      const entries = await collect(pdp.getList({ options: ['f_read'], forumIds: [2] }));
      return entries.some((entry) => entry.userIds.includes(OUTSIDER));
    },
    GetRawData: async (pdp) => (await collect(pdp.getRawData({ userIds: [OUTSIDER] }))).length > 0,
  };
  const HISTORIES = {
    'never met': () => {},
    async 'next to a user who was asked about'({ pdp }) {
      await canRead({ pdp });
      await sleep(150);
    },
    async 'whose bitmap was dropped'({ pdp }) {
      await pdp.check(question);
      await pdp.invalidate({ userIds: [OUTSIDER] });
      await pdp.describe();
    },
  };

  describe.each([[A_LONG_LAG], [{ watch: false }]])('with %j', (options) => {
    test.each(Object.keys(HISTORIES))('a group loses a grant, and is then joined by a user %s', async (history) => {
      const board = await createBoard(EDGE_BOARD + SETUP);
      for (const [rpc, ask] of Object.entries(QUESTIONS)) {
        await board.query(`${LEAVE}; ${GIVE}`);
        const replica = await startReplica(board, { ...options, redisUrl: undefined });
        await HISTORIES[history](replica);
        await board.query(`${TAKE}; ${JOIN}`);
        expect([rpc, await ask(replica.pdp)]).toEqual([rpc, false]);
        await replica.pdp.close();
      }
    });
  });

  test('a user leaves a group, which then gets a grant', async () => {
    const board = await createBoard(EDGE_BOARD + SETUP + JOIN);
    const [first, second] = [await startReplica(board, A_LONG_LAG), await startReplica(board, A_LONG_LAG)];
    expect(await first.pdp.isAllowed(question)).toBe(false);
    await board.query(`${LEAVE}; ${GIVE}`);
    for (const { pdp } of [second, first]) {
      await pdp.describe();
      for (const [rpc, ask] of Object.entries(QUESTIONS)) expect([rpc, await ask(pdp)]).toEqual([rpc, false]);
    }
    await board.query(JOIN);
    await first.pdp.invalidate();
    for (const [rpc, ask] of Object.entries(QUESTIONS)) expect([rpc, await ask(first.pdp)]).toEqual([rpc, true]);
  });
});

test.each([[0], [-5], [Number.NaN], ['2s']])('openEngine refuses a maxLagMs of %p', async (maxLagMs) => {
  await expect(engine({ mysqlUrl: 'mysql://a:b@127.0.0.1:1/c', maxLagMs })).rejects.toThrow('maxLagMs must be');
});
