const { Catalog } = require('../../dist/rules/permissions/catalog');
const { decodeStoredLine, storedLines } = require('../../dist/rules/permissions/stored-permissions');
const { EDGE_BOARD, GENERATED, createBoard, generatedBoard } = require('../harness/boards/boards');
const { isFlag } = require('../harness/boards/model');
const { cli } = require('../harness/product/pdp');

const verify = (board, ...flags) => cli(['verify', '--mysql-url', board.url, ...flags]);
const store = (board, userId, text) =>
  board.query('UPDATE phpbb_users SET user_permissions = ? WHERE user_id = ?', [text, userId]);

/** The edge board's local options are f_, f_read, f_post, m_, m_edit, kb_ and kb_add_page. */
const inForum2 = (bits) => `\n\n${parseInt(bits.padEnd(31, '0'), 2).toString(36).padStart(6, '0')}`;

describe.each(GENERATED)('%s', (name) => {
  const { sql, answers } = generatedBoard(name);
  let board;
  beforeAll(async () => {
    board = await createBoard(sql, { binaryNames: name === 'tangled-2' });
  });

  test('every string that phpBB built decodes to its recorded answers', async () => {
    const rows = await board.query('SELECT * FROM phpbb_acl_options');
    const catalog = new Catalog(
      rows.map((row) => ({
        id: row.auth_option_id,
        name: String(row.auth_option),
        global: !!row.is_global,
        local: !!row.is_local,
      })),
    );
    for (const { userPermissions, aclGet } of Object.values(answers.users)) {
      const lines = storedLines(userPermissions);
      const namesIn = (scope) =>
        lines.has(scope) ? decodeStoredLine(catalog, scope, lines.get(scope)).map((option) => option.name) : [];
      answers.scopes.forEach((scope, i) => {
        const granted = new Set([...namesIn(0), ...namesIn(scope)]);
        expect(answers.options.map((option) => Number(granted.has(option))).join('')).toBe(answers.rows[aclGet[i]]);
      });
    }
  });

  test('verify agrees with all of them', async () => {
    const users = Object.entries(answers.users).filter(([, user]) => user.userPermissions !== '');
    for (const [id, { userPermissions }] of users) await store(board, id, userPermissions);
    const { code, stdout, stderr } = await verify(board, '--json');
    expect(JSON.parse(stdout)).toMatchObject({ compared: users.length, differences: { count: 0 } });
    expect(JSON.parse(stdout).deliberate.listed.filter((found) => !isFlag(found.option))).toEqual([]);
    expect([code, stderr.replace(/^Read .*\n/gm, '')]).toEqual([0, '']);
  });
});

describe('on the edge board', () => {
  let board;
  beforeEach(async () => {
    board = await createBoard(`${EDGE_BOARD} UPDATE phpbb_users SET user_permissions = ''`);
  });

  test('it says when there is nothing to compare, and reports debris', async () => {
    expect(await verify(board)).toMatchObject({ code: 0, stdout: expect.stringContaining('nothing to compare') });
    await board.query(
      'INSERT INTO phpbb_acl_groups VALUES (1, 44, 2, 0, 1); INSERT INTO phpbb_user_group VALUES (1, 3, 0, 0)',
    );
    const { debris } = JSON.parse((await verify(board, '--json')).stdout);
    expect(debris.map(({ table, problem, rows, examples }) => `${table}: ${rows} ${problem} ${examples}`)).toEqual([
      'acl_users: 1 missing role 77',
      'acl_users: 1 duplicate 9',
      'acl_users: 1 stored -1 10',
      'acl_groups: 1 missing group 66',
      'acl_groups: 1 missing role 77',
      'acl_groups: 2 missing option 0,99',
      'acl_groups: 1 missing forum 44',
      'user_group: 1 missing user 500',
      'user_group: 1 missing group 66',
      'user_group: 1 duplicate 3',
    ]);
  });

  test('it names each difference, and skips borrowed strings', async () => {
    await store(board, 3, inForum2('111'));
    await store(board, 4, '\n\nzzz');
    await store(board, 5, inForum2('11111'));
    await board.query('UPDATE phpbb_users SET user_perm_from = 2 WHERE user_id = 5');
    const { code, stdout } = await verify(board, '--details');
    expect(code).toBe(1);
    expect(stdout).toMatch(/^3 +u3 +2 +f_post +yes +no$/m);
    expect(stdout).toMatch(/^4 +u4 +2 +\(all\) .*another list of options$/m);
    expect(stdout).toContain('Skipped 1 user testing out');
    expect(stdout).toMatch(/^Compared 2 of \d+ users: 2 differences for 2 users\./);
  });

  test('it leads with how many it compared, and says how to compare more', async () => {
    const [{ users }] = await board.query('SELECT COUNT(*) users FROM phpbb_users');
    await store(board, 3, inForum2('11'));
    const { code, stdout } = await verify(board);
    expect(code).toBe(0);
    expect(stdout.split('\n').slice(0, 3)).toEqual([
      `Compared 1 of ${users} users: that one agrees.`,
      expect.stringContaining(`Skipped ${users - 1} users for whom phpBB has no stored permissions`),
      expect.stringContaining('To compare more'),
    ]);
    expect(JSON.parse((await verify(board, '--json')).stdout)).toMatchObject({ users, notStored: users - 1 });
  });

  test('a stale user is one row, and --json still lists each difference', async () => {
    await store(board, 3, inForum2('1111111'));
    const rows = (await verify(board)).stdout.split('\n').filter((line) => line.includes('u3'));
    expect(rows).toEqual([expect.stringMatching(/^3 +u3 +5 +2 +only phpBB allows f_post in forum 2$/)]);
    expect(JSON.parse((await verify(board, '--json')).stdout).differences.listed).toHaveLength(5);
  });

  test('a duplicated option is named once', async () => {
    await board.query(
      "ALTER TABLE phpbb_acl_options DROP KEY auth_option; INSERT INTO phpbb_acl_options (auth_option_id, auth_option, is_global, is_local) VALUES (13, 'f_read', 0, 1)",
    );
    expect((await verify(board)).stderr.match(/duplicates: "f_read"/g)).toHaveLength(1);
  });

  test('it sets the deliberate differences apart', async () => {
    await store(board, 9, inForum2('11'));
    await store(board, 10, inForum2('1011'));
    await store(board, 13, inForum2('1'));
    const { code, stdout } = await verify(board, '--json');
    const { differences, deliberate } = JSON.parse(stdout);
    expect([code, differences.count]).toEqual([0, 0]);
    expect(deliberate.listed.map(({ userId, option }) => `${userId} ${option}`)).toEqual([
      '9 f_',
      '9 f_read',
      '10 m_',
      '13 f_',
    ]);
  });

  test('an error gives 2', async () => {
    expect(await verify(board, '--table-prefix', 'bb_')).toMatchObject({ code: 2, stdout: '' });
  });
});
