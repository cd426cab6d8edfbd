const { existsSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { EDGE_BOARD, createBoard } = require('../../harness/boards/boards');
const { scratchFolder } = require('../../harness/cleanup');
const { SAMPLE_BOARD, cli, engine, startServer } = require('../../harness/product/pdp');
const { eventually, sleep } = require('../../harness/processes');
const { startProxy } = require('../../harness/servers/proxy');
const { canRead } = require('../../harness/product/reader-checks');
const { startRedis } = require('../../harness/servers/redis');

const [USER, GROUP] = ['HOLDER_KIND_USER', 'HOLDER_KIND_GROUP'];
const set = (option, setting) => ({ option, setting: `SETTING_${setting}` });
const NO_READING = { holderKind: GROUP, holderIds: [1], forumIds: [2], settings: [set('f_read', 'NEVER')] };

const openWriter = (board, options) =>
  engine({ mysqlUrl: board.writerUrl, allowWrites: true, watch: false, ...options });

/** [option id, role id, setting] */
async function rowsOf(board, kind, id, forumId) {
  const rows = await board.query(
    `SELECT * FROM phpbb_acl_${kind}s WHERE ${kind}_id = ? AND forum_id = ? ORDER BY 3, 4`,
    [id, forumId],
  );
  return rows.map((row) => [row.auth_option_id, row.auth_role_id, row.auth_setting]);
}

describe.each(['InnoDB', 'MyISAM'])('on %s', (storage) => {
  let board, pdp;
  beforeEach(async () => {
    board = await createBoard(`${EDGE_BOARD} UPDATE phpbb_users SET user_permissions = 'cached', user_perm_from = 2`, {
      engine: storage,
    });
    pdp = await openWriter(board);
  });
  const blanked = async () => {
    const rows = await board.query(
      "SELECT user_id FROM phpbb_users WHERE user_permissions = '' AND user_perm_from = 0 ORDER BY 1",
    );
    return rows.map((row) => row.user_id);
  };

  test("settings replace a role, keep its other options, set the flag row, and blank the group's members", async () => {
    const request = { ...NO_READING, settings: [set('f_post', 'YES')] };
    const before = await board.dump();
    const dryRun = await pdp.setPermissions({ ...request, dryRun: true });
    expect(await board.dump()).toEqual(before);

    const report = await pdp.setPermissions(request);
    expect(report).toEqual({ ...dryRun, dryRun: false });
    expect(report).toMatchObject({ changeCount: 4, phpbbCache: 'PHPBB_CACHE_UNAFFECTED', warnings: [] });
    expect(await rowsOf(board, 'group', 1, 2)).toEqual([
      [1, 0, 1],
      [2, 0, 1],
      [3, 0, 1],
    ]);
    expect(await blanked()).toEqual([3, 4, 13, 4294967295]);

    await pdp.setPermissions({ ...request, settings: [set('f_post', 'NO'), set('f_read', 'NEVER')] });
    expect(await rowsOf(board, 'group', 1, 2)).toEqual([[2, 0, 0]]);
  });

  test('a role replaces the rows of its type, and no others', async () => {
    await pdp.setPermissions({ holderKind: USER, holderIds: [11, 18], forumIds: [2], roleId: 1 });
    expect(await rowsOf(board, 'user', 18, 2)).toEqual([[0, 1, 0]]);
    expect(await rowsOf(board, 'user', 11, 2)).toEqual([
      [0, 1, 0],
      [5, 0, 0],
    ]);
    expect(await blanked()).toEqual([11, 18]);
  });

  test('SetRole replaces the contents, and an empty role gets a NEVER flag row', async () => {
    const contents = async () =>
      (await board.query('SELECT * FROM phpbb_acl_roles_data WHERE role_id = 1')).map(Object.values);
    const report = await pdp.setRole({ roleId: 1, settings: [set('f_post', 'YES')] });
    expect(report).toMatchObject({
      phpbbCache: 'PHPBB_CACHE_PURGE_NEEDED',
      warnings: [expect.stringContaining('cache:purge')],
    });
    expect(await contents()).toEqual([
      [1, 1, 1],
      [1, 3, 1],
    ]);
    expect(await blanked()).toEqual([3, 4, 12, 13, 14, 16, 4294967295]);

    await pdp.setRole({ roleId: 1, settings: [] });
    expect(await contents()).toEqual([[1, 1, 0]]);
  });

  test('DeletePermissions goes by holder, forum and type, and can clean up after a deleted group', async () => {
    await pdp.deletePermissions({ holderKind: USER, forumIds: [2], optionType: 'm_' });
    expect(await blanked()).toEqual([8, 11]);
    expect([await rowsOf(board, 'user', 8, 2), await rowsOf(board, 'user', 11, 0)]).toEqual([[], [[5, 0, 1]]]);
    expect(await pdp.deletePermissions({ holderKind: GROUP, holderIds: [66] })).toMatchObject({ changeCount: 1 });
  });

  test('AddOptions puts a new flag before its options, and widens what exists', async () => {
    const options = [
      { name: 'chat_send', isLocal: true },
      { name: 'chat_kick', isGlobal: true },
      { name: 'u_search', isLocal: true },
    ];
    await pdp.addOptions({ options });
    const rows = await board.query(
      'SELECT auth_option, is_global, is_local FROM phpbb_acl_options WHERE auth_option_id IN (9, 10) OR auth_option_id > 12 ORDER BY auth_option_id',
    );
    expect(rows.map(Object.values)).toEqual([
      ['u_', 1, 1],
      ['u_search', 1, 1],
      ['chat_', 1, 1],
      ['chat_send', 0, 1],
      ['chat_kick', 1, 0],
    ]);
    expect(await blanked()).toHaveLength(18);
    expect(await pdp.addOptions({ options })).toMatchObject({ changeCount: 0 });
  });

  test('a demoted moderator keeps no row, although the role also had a global-only option', async () => {
    await pdp.setPermissions({ holderKind: USER, holderIds: [8], forumIds: [2], settings: [set('m_edit', 'NO')] });
    expect(await rowsOf(board, 'user', 8, 2)).toEqual([]);
  });

  test('concurrent writers leave no duplicates and lose no setting', async () => {
    const writers = [pdp, await openWriter(board), await openWriter(board)];
    const target = { holderKind: USER, holderIds: [3], forumIds: [1] };
    const names = ['f_read', 'f_post', 'kb_add_page'];
    await Promise.all(
      writers.flatMap((writer) =>
        names.map((name) => writer.setPermissions({ ...target, settings: [set(name, 'YES')] })),
      ),
    );
    expect(await rowsOf(board, 'user', 3, 1)).toEqual([1, 2, 3, 11, 12].map((optionId) => [optionId, 0, 1]));
  });

  test("phpBB cannot slip a row in between a write's read and its commit", async () => {
    const proxy = await startProxy(board.port);
    const slow = await openWriter(board, { mysqlUrl: board.urlAs('writer:write-secret', proxy.port) });
    const hold = proxy.holdReplies((request) => request.includes('.auth_setting FROM'));
    const write = slow.setPermissions({ holderKind: USER, holderIds: [3], forumIds: [1], roleId: 1 });
    await hold.held;
    const insert = board.query('INSERT INTO phpbb_acl_users VALUES (3, 1, 3, 0, 1)');
    expect(await Promise.race([insert, sleep(300, 'waiting')])).toBe('waiting');
    hold.release();
    await Promise.all([write, insert]);
  });

  test('permissions that phpBB worked out before a write are not left stored after it', async () => {
    const proxy = await startProxy(board.port);
    const slow = await openWriter(board, { mysqlUrl: board.urlAs('writer:write-secret', proxy.port) });
    const hold = proxy.holdReplies((request) => request.includes('UNLOCK TABLES'));
    const write = slow.setPermissions(NO_READING);
    await hold.held;
    await board.query("UPDATE phpbb_users SET user_permissions = 'old' WHERE user_id = 4");
    hold.release();
    await write;
    expect(await blanked()).toContain(4);
  });
});

describe('on a board with debris and a forum role that makes moderators', () => {
  const EXTRA = `INSERT INTO phpbb_acl_roles VALUES (7, 'Host', '', 'f_', 0);
    INSERT INTO phpbb_acl_roles_data VALUES (7, 1, 1), (7, 2, 1), (7, 4, 1), (7, 5, 1), (7, 6, 1);
    INSERT INTO phpbb_acl_users VALUES (500, 2, 2, 0, 1), (3, 9, 2, 0, 1);`;
  const TARGET = { holderKind: USER, holderIds: [3], forumIds: [1] };
  const EDITS = [4, 5].map((optionId) => [optionId, 0, 1]);
  let board, pdp;
  beforeAll(async () => {
    board = await createBoard(EDGE_BOARD + EXTRA);
    pdp = await openWriter(board, { purgeCommand: 'exit 3' });
  });

  test.each([
    ['deletePermissions', { optionType: 'f_' }, EDITS],
    ['setPermissions', { settings: [set('f_read', 'NO')] }, EDITS],
    ['setPermissions', { roleId: 1 }, [[0, 1, 0], ...EDITS]],
    ['deletePermissions', {}, []],
  ])('%s %j takes the role away, and purges each time until that works', async (rpc, fields, rows) => {
    await board.query('DELETE FROM phpbb_acl_users WHERE user_id = 3 AND forum_id = 1');
    const purgeFailed = { phpbbCache: 'PHPBB_CACHE_PURGE_FAILED' };
    expect(await pdp.setPermissions({ ...TARGET, roleId: 7 })).toMatchObject(purgeFailed);
    expect(await pdp[rpc]({ ...TARGET, ...fields })).toMatchObject(purgeFailed);
    expect(await rowsOf(board, 'user', 3, 1)).toEqual(rows);

    const otherReplica = await openWriter(board, { purgeCommand: 'true' });
    expect(await otherReplica[rpc]({ ...TARGET, ...fields })).toMatchObject({
      changeCount: 0,
      phpbbCache: 'PHPBB_CACHE_PURGED',
    });
  });

  test.each([
    [{ holderIds: [500] }, 'there is no user 500'],
    [{ forumIds: [9] }, 'there is no forum 9'],
  ])('cleaning up after %j can be repeated', async (filter, warning) => {
    const request = { holderKind: USER, ...filter };
    expect(await pdp.deletePermissions({ ...request, dryRun: true })).toMatchObject({ changeCount: 1 });
    expect(await pdp.deletePermissions(request)).toMatchObject({ changeCount: 1 });
    expect(await pdp.deletePermissions(request)).toMatchObject({
      changeCount: 0,
      warnings: expect.arrayContaining([expect.stringContaining(warning)]),
    });
  });
});

describe('who gains and who loses', () => {
  const READERS = [3, 4].map((userId) => ({ userId, name: `u${userId}` })).concat({ userId: 4294967295, name: 'last' });
  const loss = (option) => ({ option, forumId: 2, forumName: 'Child', lostCount: 3, lost: READERS, gainedCount: 0 });
  const EFFECT = { changes: [loss('f_'), loss('f_read')], changeCount: 2, userCount: 3 };

  test('PreviewChange needs a read token and SELECT, and waits for no write', async () => {
    const board = await createBoard(EDGE_BOARD);
    const token = 'a-read-token-of-some-length';
    const flags = ['--mysql-url', board.url, '--read-tokens', token];
    const server = await startServer(flags, { clientOptions: { token } });
    const phpbb = await board.pool.getConnection();
    await phpbb.query('BEGIN; SELECT * FROM phpbb_acl_groups FOR UPDATE');

    const report = await server.pdp.previewChange({ setPermissions: NO_READING });
    expect(report).toMatchObject({ dryRun: true, changeCount: 2, effect: EFFECT });
    expect(await canRead(server)).toBe(true);
    phpbb.destroy();
  });

  test('PreviewChange takes exactly one change, checks it as a write does, and works on a file', async () => {
    const pdp = await engine({ boardFile: SAMPLE_BOARD });
    const [addOptions, setRole] = [{ options: [{ name: 'a_new', isGlobal: true }] }, { roleId: 999, settings: [] }];
    await expect(pdp.previewChange({})).rejects.toThrow('give exactly one of');
    await expect(pdp.previewChange({ addOptions, setRole })).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    await expect(pdp.previewChange({ setRole })).rejects.toThrow('there is no role 999');
    expect((await pdp.previewChange({ addOptions })).effect.changes).toMatchObject([
      { option: 'a_new', gainedCount: 1 },
    ]);
    expect((await pdp.previewChange({ addOptions: { ...addOptions, skipEffect: true } })).effect).toBeUndefined();
  });

  test("an effect is worked out again if a group's grants change while the users are read", async () => {
    const board = await createBoard(EDGE_BOARD);
    const proxy = await startProxy(board.port);
    const pdp = await engine({ mysqlUrl: board.urlVia(proxy) });
    const effectNow = async () => (await pdp.previewChange({ setPermissions: NO_READING })).effect;
    const before = await effectNow();

    const scan = proxy.holdReplies((request) => request.includes('SELECT MIN(user_id)'));
    const during = effectNow();
    await scan.held;
    await board.query('DELETE FROM phpbb_acl_groups WHERE group_id = 1');
    scan.release();
    expect(await during).not.toEqual(before);
    expect(await during).toEqual(await effectNow());
  });

  test('a write stands if its effect cannot be worked out', async () => {
    const board = await createBoard(EDGE_BOARD);
    const pdp = await openWriter(board);
    await board.query('ALTER TABLE phpbb_forums DROP forum_name');
    expect(await pdp.setPermissions(NO_READING)).toMatchObject({
      changeCount: 2,
      effect: undefined,
      warnings: [expect.stringContaining('the change was made, but who gains and loses')],
    });
  });

  test('a command tries a change on the database itself, and says it in a sentence', async () => {
    const board = await createBoard(EDGE_BOARD);
    const command = [
      'set-permissions',
      '--group',
      'Readers',
      '--forum',
      'Child',
      'f_read=never',
      '--mysql-url',
      board.url,
    ];
    const [dryRun, real] = await Promise.all([cli([...command, '--dry-run']), cli(command)]);
    expect(dryRun.stdout).toContain('3 users lose f_ and f_read in Child: u3, u4 and last\n');
    expect(real).toMatchObject({ code: 2, stderr: expect.stringContaining('only with --dry-run') });
  });
});

describe('a refused write changes no row', () => {
  let board, pdp, before;
  beforeAll(async () => {
    board = await createBoard(EDGE_BOARD);
    [pdp, before] = [await openWriter(board), await board.dump()];
  });

  test.each([
    ['setPermissions', { ...NO_READING, holderKind: undefined }, 'holder_kind must be'],
    ['setPermissions', { ...NO_READING, holderIds: [] }, 'holder_ids must have'],
    ['setPermissions', { ...NO_READING, holderIds: [1, 66] }, 'holder_ids: there is no group 66'],
    ['setPermissions', { ...NO_READING, forumIds: [] }, 'forum_ids must have'],
    ['setPermissions', { ...NO_READING, forumIds: [2, 9] }, 'forum_ids: there is no forum 9'],
    ['setPermissions', { ...NO_READING, forumIds: [2, 0] }, '"f_read" cannot be set globally'],
    ['setPermissions', { ...NO_READING, forumIds: Array.from({ length: 10_001 }, (_, i) => i) }, 'the limit is 10000'],
    ['setPermissions', { ...NO_READING, settings: [set('m_ban', 'YES')] }, '"m_ban" cannot be set in a forum'],
    ['setPermissions', { ...NO_READING, settings: [set('f_', 'YES')] }, 'is a flag'],
    ['setPermissions', { ...NO_READING, settings: [set("x' OR 1", 'YES')] }, 'settings[0].option: there is no option'],
    ['setPermissions', { ...NO_READING, settings: [set('f_read', 'YES'), set('f_read', 'NO')] }, 'named twice'],
    ['setPermissions', { ...NO_READING, settings: [{ option: 'f_read' }] }, 'settings[0].setting must be'],
    ['setPermissions', { ...NO_READING, roleId: 1 }, 'not both'],
    ['setPermissions', { ...NO_READING, settings: [] }, 'give settings or role_id'],
    ['setPermissions', { ...NO_READING, settings: [], roleId: 77 }, 'there is no role 77'],
    ['setPermissions', { ...NO_READING, settings: [], roleId: 4 }, 'role 4, of type "u_", cannot be set in a forum'],
    ['setRole', { roleId: 1, settings: [set('m_edit', 'YES')] }, "not of the role's type"],
    ['deletePermissions', { holderKind: USER }, 'give holder_ids, forum_ids or both'],
    ['deletePermissions', { holderKind: USER, holderIds: [5, 501] }, 'there is no user 501'],
    ['deletePermissions', { holderKind: USER, holderIds: [5], optionType: 'f' }, 'option_type: no option has'],
    [
      'addOptions',
      {
        options: [
          { name: 'u_ok', isGlobal: true },
          { name: "u_'); --", isGlobal: true },
        ],
      },
      'options[1].name',
    ],
    ['addOptions', { options: [{ name: 'u_ok' }] }, 'must be global, local or both'],
  ])('%s (%#)', async (method, request, message) => {
    await expect(pdp[method](request)).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
      message: expect.stringContaining(message),
    });
    expect(await board.dump()).toEqual(before);
  });

  test('with a SELECT-only account', async () => {
    const reader = await openWriter(board, { mysqlUrl: board.url });
    await expect(reader.setPermissions(NO_READING)).rejects.toMatchObject({
      code: 'FAILED_PRECONDITION',
      message: expect.stringMatching(/needs INSERT.*it lacks UPDATE on .*phpbb_users/),
    });
  });

  test.each(['the link breaks', 'the caller cancels'])('nor does one during which %s', async (fault) => {
    const proxy = await startProxy(board.port);
    const slow = await openWriter(board, { mysqlUrl: board.urlAs('writer:write-secret', proxy.port) });
    const hold = proxy.holdReplies((request) => request.includes('INSERT INTO'));
    const abort = new AbortController();
    const write = slow.setPermissions(NO_READING, { signal: abort.signal });
    await hold.held;
    if (fault === 'the link breaks') proxy.cut();
    else abort.abort();
    hold.release();

    await expect(write).rejects.toMatchObject({ code: fault === 'the link breaks' ? 'UNAVAILABLE' : 'CANCELLED' });
    // Waits for the locks of the write before it, and has nothing to change.
    await pdp.deletePermissions({ holderKind: USER, holderIds: [3] });
    expect(await board.dump()).toEqual(before);
  });
});

test("a write keeps Invalidate's promise on every replica, and is logged even if it cannot", async () => {
  const [board, redis] = await Promise.all([createBoard(EDGE_BOARD), startRedis()]);
  const token = 'an-admin-token-of-some-length';
  const flags = ['--mysql-url', board.writerUrl, '--redis-url', redis.url, '--no-watch', '--allow-writes'];
  const first = await startServer([...flags, '--admin-tokens', token], { clientOptions: { token } });
  const second = { pdp: await openWriter(board, { redisUrl: redis.url, maxLagMs: 600_000 }) };
  expect(await canRead(second)).toBe(true);
  await first.pdp.setPermissions(NO_READING);
  expect(await canRead(second)).toBe(false);

  await redis.kill();
  await expect(first.pdp.setPermissions({ ...NO_READING, forumIds: [1] })).rejects.toMatchObject({
    code: 'UNAVAILABLE',
    message: expect.stringContaining('was committed, but the invalidation failed'),
  });
  expect(await rowsOf(board, 'group', 1, 1)).toEqual([[2, 0, 0]]);

  const entry = { rpc: 'SetPermissions', caller: expect.stringMatching(/\w/) };
  await eventually(() =>
    expect(first.logs().filter((line) => line.msg === 'wrote')).toMatchObject([
      { ...entry, request: { forumIds: [2] }, changeCount: 2, invalidated: true },
      { ...entry, request: { forumIds: [1] }, changeCount: 1, invalidated: false },
    ]),
  );
  expect(first.stderr).not.toContain(token);
});

test('the purge command runs when phpBB needs it, and sees neither the request nor our settings', async () => {
  const board = await createBoard(EDGE_BOARD);
  const record = join(scratchFolder(), 'ran');
  const env = { PDP_MYSQL_URL: board.writerUrl, PDP_PURGE_COMMAND: `{ echo "$@"; cat; env; } > ${record}` };
  const { pdp } = await startServer(['--allow-writes'], { env });
  const options = [{ name: 'u_telltale', isGlobal: true }];

  expect(await pdp.setPermissions(NO_READING)).toMatchObject({ phpbbCache: 'PHPBB_CACHE_UNAFFECTED' });
  expect(await pdp.addOptions({ options, dryRun: true })).toMatchObject({ phpbbCache: 'PHPBB_CACHE_WOULD_PURGE' });
  expect(existsSync(record)).toBe(false);
  expect(await pdp.addOptions({ options })).toMatchObject({
    phpbbCache: 'PHPBB_CACHE_PURGED',
    warnings: [expect.stringContaining('core.permissions')],
  });
  expect(readFileSync(record, 'utf8')).not.toMatch(/telltale|write-secret/);

  const failing = await openWriter(board, { purgeCommand: 'exit 3' });
  expect(await failing.setPermissions({ ...NO_READING, settings: [set('m_edit', 'YES')] })).toMatchObject({
    phpbbCache: 'PHPBB_CACHE_PURGE_FAILED',
    warnings: [expect.stringContaining('moderators')],
  });
});
