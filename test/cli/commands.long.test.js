const { EDGE_BOARD, createBoard } = require('../harness/boards/boards');
const { BIN, ROOT, SAMPLE_BOARD, cli, startServer } = require('../harness/product/pdp');
const { freePort, launch, run, whenReady } = require('../harness/processes');

test('every command that the demo prints works', async () => {
  const demo = launch(process.execPath, [BIN, 'demo', '--listen', '127.0.0.1:0'], { cwd: ROOT });
  await whenReady(demo, () => expect(demo.stdout).toContain('Ctrl-C'));
  const commands = demo.stdout.split('\n').filter((line) => line.startsWith('  npx '));
  const firstLines = [];
  for (const command of commands) {
    const local = command.replace('npx phpbb-pdp', `node ${BIN}`).replace('npx buf', 'node_modules/.bin/buf');
    const { stdout, stderr } = await run('sh', ['-c', local], { cwd: ROOT });
    expect(stderr).toBe('');
    firstLines.push(stdout.split(/\s/)[0]);
  }
  expect(firstLines).toEqual(['allowed:', 'denied:', 'FORUM', 'FORUM', '{']);
  demo.signal('SIGINT');
  expect(await demo.exited).toBe(0);
});

describe('against the sample board', () => {
  let server;
  beforeAll(async () => {
    server = await startServer(['--board', SAMPLE_BOARD]);
  });

  test.each([
    ['check ALICE f_post 2', 0, 'allowed: alice (user 3) holds f_post in General chat (forum 2)\n', ''],
    ['check 6 !f_post 2', 0, 'allowed: dave (user 6) does not hold f_post in General chat (forum 2)\n', ''],
    ['check frank u_sendpm', 1, 'denied: frank (user 8) does not hold u_sendpm globally\n', ''],
    ['check alice f_raed 2', 1, /^denied/, 'there is no option "f_raed"; did you mean "f_read"?'],
    ['check alice read 2', 1, /^denied/, 'did you mean "f_read"?'],
    ['check alice f_read', 1, /^denied/, 'f_read is set per forum'],
    ['check alice f_read 99', 1, /^denied/, 'there is no forum 99'],
    ['check 99 f_read 2', 1, /^denied/, 'there is no user 99'],
    ['check zelda f_read 2', 2, /^$/, 'there is no user named "zelda"'],
    ['check 0 f_read 2', 2, /^$/, 'user_id must be at least 1'],
    ['check alice f_read two', 2, /^$/, 'there is no forum named "two"'],
    ['check alice', 2, /^$/, 'missing required argument'],
    ['check alice f_read --jsno', 2, /^$/, 'Did you mean --json?'],
    ['explain dave f_post 2', 1, /^=> +forum 2 +group Cooling off +No posting +NEVER/m, ''],
    ['explain erin f_read 6', 1, /group Committee +Full access +YES +skipped: the membership is still pending/, ''],
    ['forums Anonymous f_read', 0, /^FORUM.*\n1 +The club.*\n2 .*\n3 +Announcements +yes\n$/, ''],
    ['forums alice f_read --all', 0, /^6 +Committee room +no$/m, ''],
    ['who m_edit 2 --limit 2', 0, /^2 +General chat +m_edit +3 +admin, bob, and 1 more$/m, ''],
    ['who m_edit 2 --assigned', 0, /m_edit +1 +carol$/m, ''],
    ['who m_edit 3 --user alice', 0, 'Nobody.\n', ''],
    ['who m_edit 2,announcements 2', 0, /^FORUM.*\n2 +General chat.*\n3 +Announcements.*\n$/, ''],
    ['who m_edit 2 --user alice,4 --user carol', 0, /m_edit +2 +bob, carol$/m, ''],
    ['who f_read 4242', 2, /^$/, 'there is no forum 4242'],
    ['who f_read 1,,2', 2, /^$/, "a forum's name or id is empty"],
    ['who f_read 2 --user 99', 0, 'Nobody.\n', 'there is no user 99'],
    ['who m_edti', 2, /^$/, 'did you mean "m_edit"?'],
    ['describe roles', 0, /^5 +No posting +f_$/m, ''],
    ['invalidate', 0, 'Cleared everyone.\n', ''],
    ['invalidate alice,4', 0, 'Cleared 2 users.\n', ''],
    ['invalidate alice 4', 0, 'Cleared 2 users.\n', ''],
    ['set-role 1 f_read=yes', 2, /^$/, '--allow-writes'],
  ])('%s', async (command, code, output, hint) => {
    const result = await server.cli(...command.split(' '));
    expect(result.stdout).toMatch(output);
    expect(result.stderr).toEqual(hint ? expect.stringContaining(hint) : '');
    expect(result.code).toBe(code);
  });

  test.each([
    ['check alice f_post 2', { userId: 3, option: 'f_post', forumId: 2, allowed: true, note: 'NOTE_UNSPECIFIED' }],
    [
      'explain admin a_board',
      {
        allowed: true,
        steps: expect.arrayContaining([expect.objectContaining({ kind: 'STEP_KIND_FOUNDER', decided: true })]),
      },
    ],
    ['forums carol m_edit', { forums: [2, 4].map((forumId) => ({ forumId, allowed: true })) }],
    [
      'who m_edit 2 3',
      {
        entries: [
          { forumId: 2, userIds: [2, 4, 5] },
          { forumId: 3, userIds: [2, 4] },
        ],
      },
    ],
    ['who m_edit 3 --user alice', { entries: [] }],
    ['invalidate alice', { everyone: false, userIds: [3] }],
  ])('%s --json', async (command, expected) => {
    expect(JSON.parse((await server.cli(...command.split(' '), '--json')).stdout)).toMatchObject(expected);
  });
});

test('no server is an error, not a denial', async () => {
  const address = `127.0.0.1:${await freePort()}`;
  expect(await cli(['check', '2', 'f_read', '--server', address])).toEqual({
    code: 2,
    stdout: '',
    stderr: `phpbb-pdp: cannot reach ${address}: nothing is listening there\n`,
  });
});

test('the write commands take names, and names cannot steer the terminal', async () => {
  const board = await createBoard(EDGE_BOARD);
  await board.query('UPDATE phpbb_users SET username = ? WHERE user_id = 4', ['\x1b[2Jbad\nname']);
  const server = await startServer(['--mysql-url', board.writerUrl, '--allow-writes']);
  const command = (text) => server.cli(...text.split(' '));

  expect((await command('set-permissions --group readers --forum 1,2 f_post=yes --dry-run')).stdout).toMatch(
    /^insert +acl_groups +group 1, forum 1: f_post = YES$[^]*^Dry run: 6 rows would change/m,
  );
  expect(await command('check u3 f_post 2')).toMatchObject({ code: 1 });
  await command('set-permissions --group readers --forum 1,2 f_post=yes');
  expect((await command('who f_post 1')).stdout).toContain('u3, \\u001b[2Jbad\\u000aname, last');

  await command('set-permissions --user u3 --forum 2 --role Muted');
  expect(await command('check u3 f_post 2')).toMatchObject({ code: 1 });
  expect((await command('set-role Muted f_read=yes')).stderr).toContain('cache:purge');
  expect(await command('check u3 f_post 2')).toMatchObject({ code: 0 });

  expect((await command('delete-permissions --holders groups --forum 1')).stdout).toContain('Changed 2 rows.');
  expect(JSON.parse((await command('add-options --global u_chat --json')).stdout)).toMatchObject({ changeCount: 1 });
  expect((await command('set-permissions --group Raeders --forum 2 f_post=no')).stderr).toContain(
    'did you mean "Readers"?',
  );
  expect((await command('set-permissions --user u3 --forum 2 f_post')).stderr).toContain('must be OPTION=yes');
});
