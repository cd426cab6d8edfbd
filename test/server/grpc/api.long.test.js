const { status } = require('@grpc/grpc-js');
const { EDGE_BOARD, createBoard, manyUsers } = require('../../harness/boards/boards');
const { startDatabase } = require('../../harness/servers/database');
const { RPCS, SAMPLE_BOARD, collect, engine, startServer, stockClient } = require('../../harness/product/pdp');
const { eventually, sleep } = require('../../harness/processes');

describe('on the sample board', () => {
  let pdp, call;
  beforeAll(async () => {
    const server = await startServer(['--board', SAMPLE_BOARD]);
    ({ pdp } = server);
    ({ call } = stockClient(server.address));
  });

  const valid = { userId: 3, option: 'f_read' };
  test.each([
    ['Check', { option: 'f_read' }, 'user_id must be at least 1'],
    ['Check', { userId: 3 }, 'option must not be empty'],
    ['Check', { userId: 3, option: '!' }, 'option must not be empty'],
    ['Check', { userId: 3, option: 'x'.repeat(256) }, 'option has 256 characters; the limit is 255'],
    ['CheckAny', { userId: 3 }, 'options must have at least one item'],
    ['CheckAny', { userId: 3, options: ['f_read', ''] }, 'options[1] must not be empty'],
    ['CheckAny', { userId: 3, options: Array(1001).fill('f_read') }, 'options has 1001 items; the limit is 1000'],
    ['CheckAnywhere', { userId: 3, options: ['!f_read'] }, 'options[0] must not start with "!"'],
    ['CheckAnywhere', { options: ['f_read'] }, 'user_id must be'],
    ['BatchCheck', { checks: [valid, { option: 'f_read' }] }, 'checks[1].user_id must be at least 1'],
    ['BatchCheck', { checks: Array(10_001).fill(valid) }, 'checks has 10001 items; the limit is 10000'],
    ['ListForums', { userId: 3 }, 'option must not be empty'],
    ['ListOptions', {}, 'user_id must be'],
    ['GetList', { options: ['!f_read'] }, 'options[0] must not start with "!"'],
    ['GetList', { mode: 7 }, 'mode is not'],
    ['GetList', { userIds: Array(100_001).fill(1) }, 'user_ids has 100001 items; the limit is 100000'],
    ['GetRawData', { forumIds: Array(100_001).fill(1) }, 'forum_ids has 100001 items'],
    ['GetRoleData', {}, 'holder_kind must be'],
    ['Explain', { userId: 3 }, 'option must not be empty'],
    ['FindUsers', { names: [''] }, 'names[0] must not be empty'],
    ['Invalidate', { userIds: Array(100_001).fill(1) }, 'user_ids has 100001 items'],
  ])('%s refuses bad input (%#)', async (rpc, request, message) => {
    await expect(call(rpc, request)).rejects.toMatchObject({
      code: status.INVALID_ARGUMENT,
      details: expect.stringContaining(message),
    });
  });

  test('a message over 4 MiB is refused', async () => {
    await expect(call('Check', { userId: 3, option: 'x'.repeat(5_000_000) })).rejects.toMatchObject({
      code: status.RESOURCE_EXHAUSTED,
    });
  });

  test('the largest batch and an empty one are answered', async () => {
    expect((await call('BatchCheck', { checks: Array(10_000).fill(valid) })).results).toHaveLength(10_000);
    expect(await call('BatchCheck')).toEqual({ results: [] });
  });

  test.each(['SetPermissions', 'SetRole', 'DeletePermissions', 'AddOptions'])('%s is off by default', async (rpc) => {
    await expect(call(rpc)).rejects.toMatchObject({
      code: status.FAILED_PRECONDITION,
      details: expect.stringContaining('--allow-writes'),
    });
  });

  test.each([
    [3, 'u_search', true, 'NOTE_UNSPECIFIED'],
    [99, 'u_search', false, 'NOTE_UNKNOWN_USER'],
    [99, 'u_typo', false, 'NOTE_UNKNOWN_USER'],
    [3, 'u_typo', false, 'NOTE_UNKNOWN_OPTION'],
  ])('user %i and %s give %s with %s', async (userId, option, allowed, note) => {
    expect(await call('Check', { userId, option })).toEqual({ allowed, note });
    expect(await call('CheckAny', { userId, options: [option] })).toEqual({ allowed, note });
    expect(await call('CheckAnywhere', { userId, options: [option] })).toEqual({ allowed, note });
    expect(await call('ListForums', { userId, option })).toMatchObject({ note });
    expect(await call('Explain', { userId, option })).toMatchObject({ allowed, note });
  });

  test.each([
    ['f_re_d', []],
    ['f.read', []],
    ['f_re%', ['f_read', 'f_reply']],
    ['%read', ['f_read']],
    ['f_read%read', []],
    [`${'%'.repeat(200)}z`, []],
  ])('the pattern %s matches %j', async (pattern, options) => {
    const entries = await collect(pdp.getList({ options: [pattern], userIds: [3], forumIds: [2] }));
    expect(entries.map((entry) => entry.option)).toEqual(options);
  });

  test('Describe names everything', async () => {
    const { options, roles, groups, forums } = await pdp.describe();
    expect(options).toContainEqual({ optionId: 14, name: 'm_edit', isGlobal: true, isLocal: true });
    expect(roles).toContainEqual({
      roleId: 4,
      name: 'On moderation queue',
      displayName: 'On moderation queue',
      type: 'f_',
      settings: [{ option: 'f_noapprove', setting: 'SETTING_NEVER' }],
    });
    expect(groups).toContainEqual({ groupId: 6, name: 'Ride leaders', displayName: 'Ride leaders', skipAuth: true });
    expect(forums).toContainEqual({ forumId: 2, name: 'General chat', parentId: 1 });
  });
});

describe('on the edge board', () => {
  let pdp, board;
  beforeAll(async () => {
    board = await createBoard(EDGE_BOARD);
    pdp = await engine({ mysqlUrl: board.url });
  });

  test.each([
    [3, 'f_read', 2, ['GROUP 2 Readers Reader YES *', 'GROUP 2 No access No access NO']],
    [6, 'a_board', 0, ['GROUP 0 Admins  YES', 'USER 0   NEVER *']],
    [2, 'a_board', 0, ['USER 0   NEVER', 'FOUNDER 0   YES *']],
    [11, 'm_edit', 2, ['USER 2   NEVER', 'USER 0   YES *']],
    [18, 'f_post', 2, ['USER 2  Muted NEVER', 'USER 2   YES *']],
    [12, 'f_read', 2, ['SKIPPED_MEMBERSHIP 2 Led Reader YES', 'DEFAULT 2   NO *']],
    [14, 'f_read', 2, ['SKIPPED_MEMBERSHIP 2   NO', 'DEFAULT 2   NO *']],
    [3, 'f_', 2, ['FLAG 2   YES *']],
  ])('Explain traces user %i, %s in %i', async (userId, option, forumId, expected) => {
    const { steps } = await pdp.explain({ userId, option, forumId });
    const describe = (step) =>
      [step.kind, step.forumId, step.groupName, step.roleName, step.setting].join(' ') + (step.decided ? ' *' : '');
    expect(steps.map((step) => describe(step).replace(/STEP_KIND_|SETTING_/g, ''))).toEqual(expected);
  });

  test('GetRoleData skips missing roles and holders, and filters', async () => {
    const assignments = async (request) =>
      (await collect(pdp.getRoleData(request))).map((row) => [row.holderId, row.forumId, row.roleId]);
    expect(await assignments({ holderKind: 'HOLDER_KIND_GROUP' })).toEqual([
      [1, 2, 1],
      [2, 2, 2],
      [3, 2, 3],
      [5, 2, 1],
    ]);
    expect(await assignments({ holderKind: 'HOLDER_KIND_USER', roleType: 'f_' })).toEqual([
      [16, 2, 1],
      [18, 2, 6],
    ]);
    expect(await assignments({ holderKind: 'HOLDER_KIND_USER', holderIds: [7, 8], forumIds: [0] })).toEqual([
      [7, 0, 4],
    ]);
  });

  test("FindUsers knows phpBB's spelling of names, and takes any text as text", async () => {
    await board.query(
      "UPDATE phpbb_users SET username = 'Zoë &amp; Co', username_clean = 'zoë &amp; co' WHERE user_id = 4",
    );
    await board.query("UPDATE phpbb_users SET username = 'B0b', username_clean = 'bob' WHERE user_id = 5");
    const find = async (...names) => (await pdp.findUsers({ names })).users;
    expect(await find('ZOË & co', 'B0b')).toEqual([
      { userId: 4, name: 'Zoë & Co' },
      { userId: 5, name: 'B0b' },
    ]);
    expect(await find("' OR 1=1 -- ", '\\', '%', '😀', '\0')).toEqual([]);
  });
});

describe('GetList on a board with many users', () => {
  const USER_COUNT = 30_000;
  // Everyone can read and post in 400 forums: some 36 million cells.
  const WIDE_BOARD = `${EDGE_BOARD}${manyUsers(1001, 1000 + USER_COUNT, 1)}
    INSERT INTO phpbb_forums (forum_id) SELECT seq FROM seq_100_to_499;
    INSERT INTO phpbb_acl_groups SELECT 1, seq, auth_option_id, 0, 1 FROM seq_100_to_499, phpbb_acl_options WHERE auth_option_id IN (2, 3)`;
  let server, stock;
  beforeAll(async () => {
    server = await startServer(['--mysql-url', (await createBoard(WIDE_BOARD)).url]);
    stock = stockClient(server.address);
  });
  const finished = async (code) => (await server.metric(`pdp_rpc_calls_total{rpc="GetList",status="${code}"}`)) ?? 0;

  test('is complete, with disjoint users, for a stock client', async () => {
    const messages = await stock.call('GetList', { options: ['f_post'], forumIds: [100] });
    const ids = messages.flatMap((message) => message.entries).flatMap((entry) => entry.userIds);
    expect(messages.length).toBeGreaterThan(1);
    expect(ids).toEqual([3, 4, ...Array.from({ length: USER_COUNT }, (_, i) => 1001 + i), 4294967295]);
  });

  test('pauses for readers that stall, refuses one too many, and stops for those that cancel', async () => {
    const okBefore = await finished('OK');
    const streams = [];
    for (let i = 0; i < 64; i++) {
      const stream = stockClient(server.address).open(RPCS.GetList, {});
      await new Promise((resolve) => stream.on('error', () => {}).once('readable', resolve));
      streams.push(stream);
    }
    await expect(stock.call('GetList', { options: ['m_edit'] })).rejects.toMatchObject({
      code: status.RESOURCE_EXHAUSTED,
      details: expect.stringContaining('the limit is 64'),
    });
    expect(await server.pdp.isAllowed({ userId: 2000, option: 'f_read', forumId: 100 })).toBe(true);
    await sleep(500);
    expect(await finished('OK')).toBe(okBefore);

    for (const stream of streams) stream.cancel();
    await eventually(async () => expect(await finished('CANCELLED')).toBe(64));
    expect(await stock.call('GetList', { options: ['m_edit'], forumIds: [1] })).toHaveLength(1);
  });

  test('is complete where the relevant rows are too many to hold at once', async () => {
    const ownRows = `INSERT INTO phpbb_acl_users SELECT seq, 1, 3, 0, 1 FROM seq_1001_to_${1000 + USER_COUNT}`;
    const pdp = await engine({ mysqlUrl: (await createBoard(`${WIDE_BOARD};\n${ownRows}`)).url });
    const entries = await collect(pdp.getList({ options: ['f_post'], forumIds: [1] }));
    expect(entries.flatMap((entry) => entry.userIds)).toHaveLength(USER_COUNT);
  });

  test('the rules are whole, and read once, where MySQL cuts long values short', async () => {
    const { port } = await startDatabase(['--max-allowed-packet=16K']);
    const board = await createBoard(WIDE_BOARD, { port });
    const server = await startServer(['--mysql-url', board.url]);
    await board.query(`INSERT INTO phpbb_forums (forum_id) SELECT seq FROM seq_500_to_3000;
      INSERT INTO phpbb_acl_groups SELECT 1, seq, 3, 0, 1 FROM seq_500_to_3000`);
    const reloads = await server.metric('pdp_rule_reloads_total');

    for (const userId of [1001, 1002]) {
      await server.pdp.invalidate();
      const { forums } = await server.pdp.listForums({ userId, option: 'f_post', clean: true });
      expect(forums.filter(({ forumId }) => forumId >= 500 && forumId <= 3000)).toHaveLength(2501);
    }
    expect(await server.metric('pdp_rule_reloads_total')).toBeLessThanOrEqual(reloads + 1);
  });

  test('a scan is complete where MySQL cuts long values short, and ends in an error when MySQL dies', async () => {
    const mysql = await startDatabase(['--max-allowed-packet=16K']);
    const board = await createBoard(WIDE_BOARD, { port: mysql.port });
    const { pdp } = await startServer(['--mysql-url', board.url]);
    const rows = await collect(pdp.getRawData({ options: ['f_post'], forumIds: [100] }));
    expect(rows).toHaveLength(USER_COUNT + 3);

    // So many own rows make the packed value of a filtered list too long as well.
    await board.query('INSERT INTO phpbb_acl_users SELECT seq, 100, 3, 0, 0 FROM seq_1001_to_4000');
    const entries = await collect(pdp.getList({ options: ['f_post'], forumIds: [100] }));
    expect(entries.flatMap((entry) => entry.userIds).filter((id) => id > 1000 && id < 1_000_000)).toHaveLength(
      USER_COUNT - 3000,
    );

    await board.query(manyUsers(100_000, 200_000, 1));
    const stream = pdp.getRawData({ options: ['f_post'], forumIds: [100] })[Symbol.asyncIterator]();
    await stream.next();
    await mysql.kill();
    await expect(collect({ [Symbol.asyncIterator]: () => stream })).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  });
});
