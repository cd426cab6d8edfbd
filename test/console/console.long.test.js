const { execFileSync } = require('node:child_process');
const axe = require('axe-core');
const { EDGE_BOARD, createBoard } = require('../harness/boards/boards');
const { startBrowser } = require('../harness/servers/browser');
const { onCleanup } = require('../harness/cleanup');
const { BIN, SAMPLE_BOARD } = require('../harness/product/pdp');
const { eventually } = require('../harness/processes');
const { startWebServer } = require('../harness/product/web');

const DESKTOP = { viewport: { width: 1280, height: 800 } };
const PHONE = { viewport: { width: 360, height: 700 }, isMobile: true, hasTouch: true };

let browser;
beforeAll(async () => {
  browser = await startBrowser();
});

/** `problems` gathers script errors, refusals by the content security policy, and requests to other sites. */
async function open(server, path, options = DESKTOP) {
  const page = await browser.newPage(options);
  onCleanup(() => page.close());
  page.setDefaultTimeout(20_000);
  page.problems = [];
  page.on('pageerror', (error) => page.problems.push(error.message));
  page.on('console', (message) => message.type() === 'error' && page.problems.push(message.text()));
  page.on('request', (request) => request.url().startsWith(server.url) || page.problems.push(request.url()));
  await visit(page, server, path);
  return page;
}

async function visit(page, server, path) {
  await page.goto(server.url + path);
  await page.locator('h1').waitFor();
  await page.locator('.waiting').first().waitFor({ state: 'detached' });
}

const cell = (page, forum, column) =>
  page
    .getByRole('row')
    .filter({ has: page.getByRole('link', { name: forum, exact: true }) })
    .getByRole('gridcell')
    .nth(column);
const explanation = (page) => page.getByRole('complementary', { name: 'Explanation' });
const shows = (locator, text) => eventually(async () => expect(await locator.innerText()).toMatch(text), 20_000);

async function violations(page) {
  await page.evaluate(axe.source);
  const found = await page.evaluate('axe.run().then((result) => result.violations)');
  return found.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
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
        ['/users/2?show=board', 'a_board'],
        ['/users/99', 'There is no user 99'],
        ['/forums', 'Buy & sell'],
        ['/forums/2', 'Moderate'],
        ['/findings', 'Likely mistakes'],
        ['/what-if?id=2&forum=2&option=f_post&setting=never', 'lose'],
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

  test('a failure and a cut stream are shown as failures, never as "no"', async () => {
    const page = await open(server, '/forums');
    await page.route('**/GetList', (route) => route.fulfill({ body: '{"entries":[]}\n' }), { times: 1 });
    await visit(page, server, '/users/3');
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
    ['an option', { choose: 'User', user: 'u4', Where: '2', Option: ODD_OPTION }],
    ['a role', { choose: 'Role', 'Which role': '1', Option: 'f_post' }],
    ['all settings', { choose: 'Remove all', 'Which group': '1', Where: '2' }],
  ])('what-if writes nothing, and its command has the effect that it showed: %s', async (_name, form) => {
    const { choose, user, ...lists } = form;
    const before = await board.dump();
    const page = await open(server, '/what-if');
    await page.getByRole('radio', { name: choose, exact: true }).check();
    if (user) await page.getByLabel("User's name or id").fill(user);
    for (const [label, value] of Object.entries(lists))
      await page.getByLabel(label, { exact: true }).selectOption(value);
    const answer = page.waitForResponse('**/PreviewChange');
    await page.getByRole('button', { name: 'Try it' }).click();
    const command = await page.locator('.command code').innerText();
    const { effect } = (await (await answer).json()).report;
    await shows(page.locator('main'), new RegExp(`${effect.userCount} users? would be affected`));
    expect(await board.dump()).toEqual(before);

    const script = `${command.replace('phpbb-pdp', '"$0" "$1"')} --json --server ${server.address}`;
    expect(JSON.parse(execFileSync('sh', ['-c', script, process.execPath, BIN])).effect).toEqual(effect);
  });
});
