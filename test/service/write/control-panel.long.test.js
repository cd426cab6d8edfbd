const { existsSync } = require('node:fs');
const { join } = require('node:path');
const { EDGE_BOARD, createBoard, readBoardText } = require('../../harness/boards/boards');
const { STOCK_CONFIG } = require('../../harness/boards/php-cases');
const { scratchFile } = require('../../harness/boards/saved-forms');
const { scratchFolder } = require('../../harness/cleanup');
const { eventually, output } = require('../../harness/processes');
const { cli, engine, startServer } = require('../../harness/product/pdp');
const { accountWith, sqlBlocksOf } = require('../../harness/servers/accounts');

const [USER, GROUP] = ['HOLDER_KIND_USER', 'HOLDER_KIND_GROUP'];
const yes = (option) => [{ option, setting: 'SETTING_YES' }];
const PROMOTION = { holderKind: USER, holderIds: [3], forumIds: [2], settings: yes('m_edit') };
/** User 2 has 3, 4, 5 and 13 as foes, and is a foe of 3's. User 5 is a friend of 3's. */
const ZEBRA = 'INSERT INTO phpbb_zebra VALUES (2,3,0,1), (2,4,0,1), (2,5,0,1), (2,13,0,1), (3,2,0,1), (5,3,1,0)';

const [, FOR_PERMISSIONS, , FOR_WRITES, FOR_FOES_AND_LOG] = sqlBlocksOf('databases.md');

async function setUp({ grants = FOR_FOES_AND_LOG, storage = 'InnoDB' } = {}) {
  const tables = readBoardText('panel-schema.sql').replaceAll('COLLATE', `ENGINE ${storage} COLLATE`);
  const board = await createBoard(`${EDGE_BOARD}${tables}${ZEBRA}`, { prefix: 'bb_' });
  const all = (FOR_PERMISSIONS + FOR_WRITES + grants).replaceAll('phpbb_', 'bb_');
  const { url } = await accountWith(board, all);
  return {
    board,
    pdp: await engine({ mysqlUrl: url, tablePrefix: 'bb_', allowWrites: true, watch: false }),
    listed: async () => (await board.query('SELECT * FROM phpbb_zebra ORDER BY 1, 2')).map((row) => row.zebra_id),
    entries: () => board.query('SELECT * FROM phpbb_log ORDER BY log_id'),
  };
}

/** What the control panel puts in its page. */
const unserialize = ({ log_data: data }) => output('php', ['-n', '-r', 'echo unserialize($argv[1])[0];', '--', data]);

test.each([
  ['a user made moderator', PROMOTION, [4, 5, 13, 2, 3]],
  ['a user made administrator', { ...PROMOTION, forumIds: [0], settings: yes('a_board') }, [4, 5, 13, 2, 3]],
  ['a group made moderator', { ...PROMOTION, holderKind: GROUP, holderIds: [1] }, [5, 2, 3]],
  [
    "a group given a moderator's role",
    { holderKind: GROUP, holderIds: [3], forumIds: [2], roleId: 5 },
    [3, 5, 13, 2, 3],
  ],
  [
    'a group that is only denied',
    { holderKind: GROUP, holderIds: [1], forumIds: [2], settings: [{ option: 'm_edit', setting: 'SETTING_NEVER' }] },
    [3, 4, 5, 13, 2, 3],
  ],
  ['a user allowed to post', { ...PROMOTION, settings: yes('f_post') }, [3, 4, 5, 13, 2, 3]],
  ['a dry run', { ...PROMOTION, dryRun: true }, [3, 4, 5, 13, 2, 3]],
])('lists of foes after %s', async (_name, request, expected) => {
  const { pdp, listed } = await setUp();
  const { warnings } = await pdp.setPermissions(request);
  expect(warnings.filter((warning) => !warning.includes('cache:purge'))).toEqual([]);
  expect(await listed()).toEqual(expected);
});

test.each(['InnoDB', 'MyISAM'])("on %s, each write is in phpBB's log, with names as text", async (storage) => {
  const { board, pdp, entries } = await setUp({ storage });
  const name = `&lt;b&gt;Zoë &amp; &#128512; 100%s <script>";\n`;
  await board.query('UPDATE phpbb_users SET username = ? WHERE user_id = 3', [name]);

  await pdp.setPermissions({ ...PROMOTION, dryRun: true });
  await expect(pdp.setPermissions({ ...PROMOTION, forumIds: [99] })).rejects.toThrow('no forum 99');
  await pdp.setPermissions({ holderKind: USER, holderIds: [3], forumIds: [2], roleId: 1 });
  await pdp.setRole({ roleId: 6, settings: [] });
  await pdp.deletePermissions({ holderKind: GROUP, holderIds: [4], optionType: 'a_' });
  await pdp.addOptions({ options: Array.from({ length: 25 }, (_, i) => ({ name: `u_new${i}`, isGlobal: true })) });

  const rows = await entries();
  expect(rows).toMatchObject(Array(4).fill({ log_type: 0, user_id: 1, log_operation: 'LOG_USER_GENERAL' }));
  expect(Math.abs(rows[0].log_time - Date.now() / 1000)).toBeLessThan(60);
  const [granted, edited, deleted, added] = await Promise.all(rows.map(unserialize));
  expect(granted).toBe(
    'phpbb-pdp: SetPermissions changed 1 row\nAdded role &quot;Reader&quot; for user ' +
      '&quot;&lt;b&gt;Zo&#235; &amp; &#128512; 100%s &lt;script&gt;&quot;;\\u000a&quot; in forum &quot;Child&quot;',
  );
  expect(edited).toContain('\nRemoved f_post = Never in role &quot;Muted&quot;');
  expect(deleted).toContain('\nRemoved a_board = Yes for group &quot;Admins&quot; globally');
  expect(added).toMatch(/^phpbb-pdp: AddOptions changed 25 rows\nAdded the option u_new0\n.*\nand 5 more$/s);
});

test('an account without the grants for foes and the log writes, and says what it did not do', async () => {
  const { pdp, listed } = await setUp({ grants: '' });
  expect((await pdp.setPermissions(PROMOTION)).warnings).toEqual([
    expect.stringContaining('cache:purge'),
    expect.stringMatching(
      /^new staff were not taken off lists of foes: the MySQL account lacks DELETE.* on .*bb_zebra/,
    ),
    expect.stringMatching(/^the write is not in phpBB's administrator log: .* lacks INSERT on .*bb_log/),
  ]);
  expect(await pdp.isAllowed({ userId: 3, option: 'm_edit', forumId: 2 })).toBe(true);
  expect(await listed()).toHaveLength(6);
});

test('a locked log does not hold up a revocation', async () => {
  const { board, pdp } = await setUp();
  const canRead = () => pdp.isAllowed({ userId: 4, option: 'f_read', forumId: 2 });
  expect(await canRead()).toBe(true);
  const locker = await board.pool.getConnection();
  await locker.query('LOCK TABLES bb_log WRITE');
  const write = pdp.deletePermissions({ holderKind: GROUP, holderIds: [1] });
  await eventually(async () => expect(await canRead()).toBe(false));
  expect((await write).warnings).toContainEqual(expect.stringMatching(/administrator log: .*LOCK_WAIT_TIMEOUT/));
  locker.destroy();
});

test.each([
  [String.raw`'phpbb\\cache\\driver\\apcu'`, 'PURGE_NEEDED'],
  ["'wincache'", 'PURGE_NEEDED'],
  ['pick_a_cache()', 'PURGE_NEEDED'],
  [String.raw`'phpbb\cache\driver\redis'`, 'PURGED'],
  ["'file'", 'PURGED'],
])('with $acm_type = %s, a purge command ends in %s', async (driver, outcome) => {
  const board = await createBoard(EDGE_BOARD, { prefix: 'bb_' });
  const trace = join(scratchFolder(), 'purged');
  const config = scratchFile('config.php', `${STOCK_CONFIG}$acm_type = ${driver};`);
  const source = ['--phpbb-config', config, '--mysql-url', board.writerUrl];
  const server = await startServer([...source, '--allow-writes', '--purge-command', `touch ${trace}`]);

  const advice = expect.stringMatching(/old contents until you purge the cache .* control panel/);
  expect(await server.pdp.setRole({ roleId: 1, settings: [] })).toMatchObject({
    phpbbCache: `PHPBB_CACHE_${outcome}`,
    warnings: outcome === 'PURGED' ? [] : [advice],
  });
  // It still renews the lists of moderators, which are in the database.
  expect(existsSync(trace)).toBe(true);

  const { stderr } = await cli(['set-role', 'Muted', 'f_read=yes', '--dry-run', ...source]);
  expect(stderr).toContain(outcome === 'PURGED' ? 'cache:purge' : 'control panel');
});
