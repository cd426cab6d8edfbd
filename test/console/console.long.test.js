const { execFileSync } = require('node:child_process');
const { EDGE_BOARD, createBoard, manyUsers } = require('../harness/boards/boards');
const { BIN, SAMPLE_BOARD } = require('../harness/product/pdp');
const { YoungBoard } = require('../harness/boards/young-board');
const { startWebServer } = require('../harness/product/web');
const { DESKTOP, PHONE, open, shows, violations, visit } = require('./pages');

const cell = (page, forum, column) =>
  page
    .getByRole('row')
    .filter({ has: page.getByRole('link', { name: forum, exact: true }) })
    .getByRole('gridcell')
    .nth(column);
const explanation = (page) => page.getByRole('complementary', { name: 'Explanation' });

function runCommand(command, server) {
  const script = `${command.replace('phpbb-pdp', '"$0" "$1"')} --json --server ${server.address}`;
  return JSON.parse(execFileSync('sh', ['-c', script, process.execPath, BIN]));
}

describe('on the sample board', () => {
  let server;
  beforeAll(async () => {
    server = await startWebServer(['--board', SAMPLE_BOARD]);
  });

  test.each([
    ['light', { ...DESKTOP, colorScheme: 'light' }],
    ['dark', { ...DESKTOP, colorScheme: 'dark' }],
    ['on a phone', PHONE],
  ])(
    'every view opens at its URL, is accessible and fits, %s',
    async (_name, options) => {
      const page = await open(server, '/', options);
      for (const [path, text] of [
        ['/?option=f_post&forum=2&group=7', 'Not allowed'],
        ['/?option=m_edit', 'from the whole board'],
        ['/users?name=zelda', 'Nobody is called'],
        ['/users?staff=1', 'bob'],
        ['/users/7', 'pending, does not count'],
        ['/users/8?forum=6&option=f_post', 'What they can do in Committee room'],
        ['/findings/', 'Likely mistakes'],
        ['/users/3/', 'alice'],
        ['/users/2?show=board', 'a_board'],
        ['/users/99', 'There is no user 99'],
        ['/forums', 'Buy & sell'],
        ['/forums/2', 'Moderate'],
        ['/findings', 'Likely mistakes'],
        ['/forums/2?holders=f_read', 'Who holds f_read in General chat'],
        ['/what-if?id=2&forum=2&forum=4&option=f_post&option=f_reply&setting=never', 'can no longer'],
        ['/what-if?holder=member&id=dave&group=7&move=out', 'can now'],
      ]) {
        await visit(page, server, path);
        expect(await page.locator('main').innerText()).toContain(text);
        const overflow = (await page.evaluate('document.documentElement.scrollWidth')) - options.viewport.width;
        expect({ path, overflow, violations: await violations(page) }).toEqual({ path, overflow: 0, violations: [] });
      }
      expect(page.problems).toEqual([]);
    },
    120_000,
  );

  test('the matrix tells Yes, Never and no apart in words, and a click explains a cell', async () => {
    const page = await open(server, '/');
    await page.getByLabel('Option', { exact: true }).selectOption('f_post');
    await shows(cell(page, 'General chat', 6), /^Never$/);
    expect(await cell(page, 'General chat', 0).innerText()).toBe('no');
    expect(await cell(page, 'General chat', 1).innerText()).toBe('Yes');

    await cell(page, 'General chat', 6).click();
    await shows(explanation(page), /Cooling off[^]*Not allowed[^]*No posting/);
    expect(page.url()).toBe(`${server.url}/?option=f_post&forum=2&group=7`);
  });

  test('the keyboard reaches and explains a cell, and Escape leaves the focus there', async () => {
    const page = await open(server, '/?option=f_post');
    await page.getByLabel('Hide groups').focus();
    for (const key of ['Tab', 'ArrowDown', 'ArrowRight', 'Enter']) await page.keyboard.press(key);
    await shows(explanation(page), /Registered users[^]*in General chat\s+Allowed/);
    await page.keyboard.press('Escape');
    await explanation(page).waitFor({ state: 'detached' });
    for (const key of ['Home', 'ArrowLeft', 'Enter']) await page.keyboard.press(key);
    await shows(page.locator('h1'), 'General chat');
    await page.goBack();
    await shows(page.locator('h1'), 'Matrix');
  });

  test("a user is found by name, and their cells are Check's answers", async () => {
    const page = await open(server, '/users', { viewport: { width: 1900, height: 900 } });
    await page.getByLabel('Name or id').fill('DAVE');
    await page.keyboard.press('Enter');
    await shows(page.getByRole('list', { name: 'Groups' }), /Registered users[^]*Cooling off/);
    await page.getByRole('radio', { name: 'Forum', exact: true }).check();
    await shows(cell(page, 'General chat', 2), 'Never');

    const options = await page.locator('[role=columnheader] span').allInnerTexts();
    expect(options).toContain('f_read');
    for (const { forumId, name } of (await server.pdp.describe()).forums) {
      for (const [column, option] of options.entries()) {
        const shown = (await cell(page, name, column).innerText()) === 'Yes';
        expect([name, option, shown]).toEqual([
          name,
          option,
          await server.pdp.isAllowed({ userId: 6, option, forumId }),
        ]);
      }
    }
    await cell(page, 'General chat', 2).click();
    await shows(explanation(page), /dave[^]*Not allowed[^]*Cooling off/);
  });

  test('a forum names those who moderate it, and a name leads to the reason', async () => {
    const page = await open(server, '/forums/2');
    const moderators = page.locator('section').filter({ hasText: 'Moderate' });
    expect(await moderators.getByRole('link').allInnerTexts()).toEqual(['admin', 'bob', 'carol']);
    await moderators.getByRole('link', { name: 'carol' }).click();
    await shows(explanation(page), /carol[^]*Allowed/);
  });

  test('names are suggested as they are typed, for the keyboard and the mouse', async () => {
    const page = await open(server, '/users');
    const [field, list] = [page.getByRole('combobox'), page.getByRole('listbox')];
    await field.pressSequentially('A');
    await shows(list, /^admin\s+alice\s+Anonymous\s+the public\s+carol\s+dave\s+ExampleBot\s+bot\s+frank$/);
    await page.keyboard.press('Escape');
    await list.waitFor({ state: 'hidden' });
    await page.keyboard.press('ArrowDown');
    await list.waitFor();
    for (const key of ['ArrowDown', 'ArrowDown', 'ArrowDown', 'ArrowUp']) await page.keyboard.press(key);
    await shows(page.getByRole('option', { selected: true }), 'alice');
    await shows(page.locator(`[id="${await field.getAttribute('aria-activedescendant')}"]`), 'alice');
    expect(await violations(page)).toEqual([]);
    await page.keyboard.press('Enter');
    await shows(page.locator('h1'), 'alice');

    await page.goBack();
    await field.fill('ca');
    await page.getByRole('option', { name: 'carol' }).click();
    await shows(page.locator('h1'), 'carol');

    await page.goBack();
    await field.fill('%');
    await page.keyboard.press('Enter');
    await shows(page.locator('main'), 'Nobody is called “%”');
    expect(page.problems).toEqual([]);
  });

  test('what-if puts a user into a group, or takes them out', async () => {
    const page = await open(server, '/users/3');
    await page.getByRole('link', { name: 'What if they joined' }).click();
    const result = page.locator('.what-if-result');
    async function tryOut(how, group) {
      await page.getByRole('radio', { name: how }).check();
      await page.getByLabel('Which group').selectOption({ label: group });
      await page.getByRole('button', { name: 'Try it' }).click();
    }
    await tryOut('Put into', 'Cooling off');
    await shows(
      result,
      /In General chat and Ride planning\s+alice can no longer start topics or reply\.[^]*and add alice/i,
    );
    await tryOut('Take out of', 'Cooling off');
    await shows(result, /Nobody would gain or lose[^]*alice is not in “Cooling off”/);

    await page.getByLabel("User's name or id").fill('er');
    await page.getByRole('option', { name: 'erin' }).click();
    await tryOut('Put into', 'Committee');
    await shows(result, /in Committee room\s+erin can now see the forum, read topics[^]*and approve erin/i);
  });

  test.each([
    ['option=f_post&setting=yes', /^This replaces the role “No posting” in General chat\. Its other settings stay/],
    ['action=role&role=ID', /^This replaces the role “No posting” in General chat\. “Full access” takes its place/],
    ['action=remove', /^This takes away the role “No posting” in General chat\./],
    ['option=m_edit&setting=yes', /^1 user would be affected/],
  ])('what-if says when a role goes: %s', async (change, text) => {
    const { roleId } = (await server.pdp.describe()).roles.find((role) => role.displayName === 'Full access');
    const page = await open(server, `/what-if?id=7&forum=2&${change.replace('ID', roleId)}`);
    await shows(page.locator('.what-if-result'), text);
  });

  test('the finding about "Cooling off" leads to a change for that group alone', async () => {
    const page = await open(server, '/findings');
    await page.getByRole('link', { name: 'Set f_list and f_read to NEVER for “Cooling off” in Buy & sell' }).click();
    await shows(page.locator('.shifts'), /^dave can no longer see the forum or read topics\./);
    await page.getByRole('button', { name: 'Leave out f_list' }).click();
    await page.getByRole('button', { name: 'Try it' }).click();
    await shows(page.locator('.shifts'), /^dave can no longer read topics\./);
  });

  test('a failure and a cut stream are shown as failures, never as "no"', async () => {
    const page = await open(server, '/forums');
    await page.route('**/GetList', (route) => route.fulfill({ body: '{"entries":[]}\n' }), { times: 1 });
    await visit(page, server, '/users/3?show=f_');
    await shows(page.getByRole('alert'), 'cut short');
    expect(await page.getByRole('gridcell').count()).toBe(0);
    await page.getByRole('button', { name: 'Try again' }).click();
    await shows(cell(page, 'General chat', 0), 'Yes');
  });
});

test('it asks for a token where the server has them, and a read token is enough', async () => {
  const readToken = 'a-read-token-for-the-console';
  const server = await startWebServer(['--board', SAMPLE_BOARD, '--read-tokens', readToken]);
  const path = '/what-if?id=2&forum=2&option=f_post&setting=never';
  const page = await open(server, path);
  const signIn = async (token) => {
    await page.getByLabel('Token').fill(token);
    await page.keyboard.press('Enter');
  };
  await signIn('not-the-token');
  await shows(page.getByRole('alert'), 'did not accept');
  expect(await violations(page)).toEqual([]);
  await signIn(readToken);
  await shows(page.locator('main'), 'would be affected');
  await page.reload();
  await shows(page.locator('main'), 'would be affected');
  expect(page.url()).toBe(server.url + path);

  await page.getByRole('button', { name: 'Sign out' }).click();
  await page.reload();
  await shows(page.locator('h1'), 'Sign in');
});

describe('on a database', () => {
  const MARKUP = '<img src=x onerror=alert(1)>';
  const ODD_OPTION = "f_it's $(odd)";
  let board;
  let server;
  beforeAll(async () => {
    board = await createBoard(EDGE_BOARD);
    await board.query(
      `UPDATE phpbb_forums SET forum_name = ? WHERE forum_id = 2; UPDATE phpbb_groups SET group_name = ? WHERE group_id = 1;
       UPDATE phpbb_users SET username = ? WHERE user_id = 3;
       INSERT INTO phpbb_acl_options (auth_option, is_local) VALUES (?, 1);
       INSERT INTO phpbb_forums (forum_id, forum_name) SELECT seq, CONCAT('Forum ', seq) FROM seq_1001_to_3000;
       INSERT INTO phpbb_groups (group_id, group_name) SELECT seq, CONCAT('Group ', seq) FROM seq_101_to_400;
       INSERT INTO phpbb_acl_groups VALUES (400, 3000, 2, 0, 0)`,
      [MARKUP, MARKUP, MARKUP, ODD_OPTION],
    );
    server = await startWebServer(['--mysql-url', board.writerUrl, '--allow-writes']);
  });

  test('names from the board stay text', async () => {
    const page = await open(server, '/');
    for (const path of [
      '/?forum=2&group=1',
      '/users/3',
      '/forums/2',
      '/what-if?id=1&forum=2&option=f_read&setting=never',
    ]) {
      await visit(page, server, path);
      expect(await page.locator('main').innerText()).toContain(MARKUP);
      expect(await page.locator('main img').count()).toBe(0);
    }
    expect(page.problems).toEqual([]);
  });

  test('a large matrix draws only what is in view, and every cell can be reached', async () => {
    const page = await open(server, '/?forum=3000&group=400');
    await shows(page.getByRole('gridcell', { selected: true }), 'Never');
    const box = await page.getByRole('gridcell', { selected: true }).boundingBox();
    expect(box.x + box.width).toBeLessThan(DESKTOP.viewport.width);
    expect(box.y + box.height).toBeLessThan(DESKTOP.viewport.height);
    expect(await page.getByRole('gridcell').count()).toBeLessThan(1000);

    await page.getByRole('gridcell', { selected: true }).click();
    for (const key of ['ArrowUp', 'Home', 'Enter']) await page.keyboard.press(key);
    await shows(explanation(page), 'in Forum 2999');

    await page.getByLabel('Forums', { exact: true }).fill('forum 3000');
    await page.getByLabel('Hide groups').check();
    await shows(page.getByRole('grid'), /^Forum\s+Group 400\s+Forum 3000\s+Never$/);
  });

  test('the findings are those of the audit', async () => {
    const { findings } = await server.pdp.audit();
    expect(findings.length).toBeGreaterThan(0);
    const page = await open(server, '/findings');
    expect(await page.locator('article h2').allTextContents()).toEqual(findings.map((finding) => finding.message));
    expect(await violations(page)).toEqual([]);
  });

  test.each([
    ['an option', { choose: 'User', user: 'u4', Where: '2', Option: ODD_OPTION, setting: 'Yes' }],
    ['a role', { choose: 'Role', 'Which role': '1', Option: 'f_post', setting: 'Yes' }],
    ['all settings', { choose: 'Remove all', 'Which group': '1', Where: '2' }],
  ])('what-if writes nothing, and its command has the effect that it showed: %s', async (_name, form) => {
    const { choose, user, setting, ...lists } = form;
    const before = await board.dump();
    const page = await open(server, '/what-if');
    await page.getByRole('radio', { name: choose, exact: true }).check();
    if (user) await page.getByLabel("User's name or id").fill(user);
    for (const [label, value] of Object.entries(lists))
      await page.getByLabel(label, { exact: true }).selectOption(value);
    if (setting) await page.getByRole('radio', { name: setting }).check();
    const answer = page.waitForResponse('**/PreviewChange');
    await page.getByRole('button', { name: 'Try it' }).click();
    const command = await page.locator('.command code').innerText();
    const { effect } = (await (await answer).json()).report;
    await shows(page.locator('main'), new RegExp(`${effect.userCount} users? would be affected`));
    expect(await board.dump()).toEqual(before);

    expect(runCommand(command, server).effect).toEqual(effect);
  });
});

describe('on a young board', () => {
  let database;
  let server;
  beforeAll(async () => {
    database = await createBoard();
    server = await startWebServer(['--mysql-url', database.writerUrl, '--allow-writes']);
  });

  async function load(board, moreSql) {
    await database.replaceRows(board.tables);
    if (moreSql) await database.query(moreSql);
    await server.pdp.invalidate();
  }
  const firstTrial = (page) => page.locator('article .actions a').first();

  test.each([
    ['broad-power', (board) => board.give('GUESTS', 'Chat', { m_edit: 1 }).give('GUESTS', 0, { m_edit: 1 })],
    ['bots-read-more', (board) => board.give('crawler', 'Private', 'ROLE_FORUM_READONLY')],
    ['no-access-blocks-nothing', (board) => board.join('Muted', 'ben').give('Muted', 'Chat', 'ROLE_FORUM_NOACCESS')],
    ['hidden-but-readable', (board) => board.join('Muted', 'ben').give('Muted', 'Private', 'Read unlisted')],
  ])('a finding of %s leads to a command that ends it', async (rule, spoil) => {
    await load(spoil(new YoungBoard()));
    const page = await open(server, '/findings');
    await shows(page.locator('article'), rule);
    await firstTrial(page).click();
    runCommand(await page.locator('.command code').innerText(), server);
    await visit(page, server, '/findings');
    await shows(page.locator('main'), 'The audit found nothing');
  });

  test('a finding of never-cancels-staff leads out of the group', async () => {
    await load(new YoungBoard().join('NEWLY_REGISTERED', 'mod'));
    const page = await open(server, '/findings');
    await page.getByRole('link', { name: 'Take mod out of “Newly registered users”' }).click();
    await shows(
      page.locator('.what-if-result'),
      /mod can now send private messages[^]*in Chat\s+mod can now post without approval/i,
    );
  });

  test('a finding of invisible-forum leads to the form, and one of dangling-row to no change', async () => {
    await load(new YoungBoard().clear('Friends', 'Private').give('Friends', 77, 'ROLE_FORUM_STANDARD'));
    const page = await open(server, '/findings');
    expect(await page.locator('article').count()).toBe(2);
    expect(await page.locator('article .actions a').count()).toBe(1);
    await firstTrial(page).click();
    const [group, role] = [page.getByLabel('Which group'), page.getByLabel('Role to assign')];
    expect([await group.inputValue(), await role.inputValue()]).toEqual(['', '']);
    await group.selectOption({ label: 'Friends' });
    await role.selectOption({ label: 'Read Only Access' });
    await page.getByRole('button', { name: 'Try it' }).click();
    await shows(page.locator('.place-effect'), /^in Private\s+ann can now see the forum and read topics\./i);
  });

  const names = (page) => page.locator('main .chip').allInnerTexts();
  const status = (page) => page.locator('.pager [role=status]');

  test('all the holders of an option can be paged through and searched', async () => {
    await load(new YoungBoard(), manyUsers(1001, 1450, 9) + manyUsers(2001, 2010, 2));
    const page = await open(server, '/forums/3');
    await page.getByRole('link', { name: 'and 431 more' }).first().click();
    const seen = [];
    for (const number of [1, 2, 3]) {
      await shows(status(page), `451 users, by name: page ${number} of 3`);
      seen.push(...(await names(page)));
      await page.getByRole('button', { name: 'Next' }).press('Enter');
    }
    expect(seen).toEqual(['ann', ...Array.from({ length: 450 }, (_, i) => `many${1001 + i}`)]);
    expect(await violations(page)).toEqual([]);

    await page.getByRole('searchbox').fill('001');
    await shows(status(page), /^1 user$/);
    await page.getByRole('link', { name: 'many1001' }).click();
    await shows(explanation(page), /many1001[^]*Allowed[^]*Friends/);
  });

  test('so can more than one call could name', async () => {
    await load(new YoungBoard(), manyUsers(10_001, 22_000, 9) + manyUsers(22_001, 22_009, 2));
    const page = await open(server, '/forums/3?holders=f_read');
    await page.getByRole('button', { name: 'Last' }).click();
    await shows(status(page), '12,001 users, by id: page 61 of 61');
    await shows(page.locator('main .chips'), /^many22000$/);

    await page.getByRole('searchbox').fill('many');
    await shows(page.locator('.notice'), 'some holders may be missing');
    for (const [text, names] of [
      ['ANY2200', /^many22000$/],
      // It is ann's id, and a part of other names.
      ['5', /^ann\nmany10005\n/],
    ]) {
      await page.getByRole('searchbox').fill(text);
      await shows(page.locator('main .chips'), names);
      expect(await page.locator('.notice').count()).toBe(0);
    }
    expect(page.problems).toEqual([]);
  });
});
