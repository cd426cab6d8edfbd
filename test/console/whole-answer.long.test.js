const { readFileSync, writeFileSync } = require('node:fs');
const { createActionBoard } = require('../harness/boards/actions');
const { createBoard, manyUsers, readBoardText } = require('../harness/boards/boards');
const { scratchFile } = require('../harness/boards/saved-forms');
const { FORUM, GROUPS, YoungBoard } = require('../harness/boards/young-board');
const { eventually } = require('../harness/processes');
const { ROOT, SAMPLE_BOARD } = require('../harness/product/pdp');
const { startWebServer } = require('../harness/product/web');
const { open, shows, violations, visit } = require('./pages');

const explanation = (page) => page.getByRole('complementary', { name: 'Explanation' });
const result = (page) => page.locator('.what-if-result');

describe('on a board with bans, locks and passwords', () => {
  let board, server;
  beforeAll(async () => {
    board = await createActionBoard(`INSERT INTO phpbb_banlist (ban_userid) VALUES (7);
      UPDATE phpbb_users SET user_type = 1 WHERE user_id = 6;
      UPDATE phpbb_users SET username = '[CLAN] Röök' WHERE user_id = 9;
      UPDATE phpbb_users SET username = '4', username_clean = '4' WHERE user_id = 10;\n`);
    server = await startWebServer(['--mysql-url', board.url]);
  });

  test.each([
    [7, 2, /Post\s+Blocked\s+They are banned[^]*Granted, but of no use/],
    [6, 2, /Post\s+Blocked\s+Their account is inactive[^]*Granted, but of no use/],
    [4, 3, /Read\s+Yes\s+Post\s+Blocked\s+The forum is locked[^]*Granted, but of no use/],
    [4, 5, /Post\s+Password\s+Only once they have entered the forum's password/],
    [8, 2, /Post\s+Moderated[^]*Allowed/],
  ])('user %i in forum %i gets the whole answer first', async (userId, forumId, text) => {
    const page = await open(server, `/users/${userId}?forum=${forumId}&option=f_post`);
    await shows(explanation(page), text);
    expect([await violations(page), page.problems]).toEqual([[], []]);
  });

  test('lists mark them, and every page names the board', async () => {
    const page = await open(server, '/forums');
    await shows(
      page.locator('main'),
      new RegExp(`The live database ${board.database}[^]*\\nLocked\\nlocked\\n[^]*\\nPassword\\npassword\\n`),
    );
    await visit(page, server, '/forums/2?holders=f_read');
    for (const mark of ['the public', 'banned', 'inactive']) await shows(page.locator('main .chips'), mark);
  });

  test('a part of a name finds a user, and a text that is a name and an id is asked about', async () => {
    const page = await open(server, '/users?name=rook');
    await shows(page.locator('h1'), '[CLAN] Röök');
    await visit(page, server, '/what-if?holder=member&id=4&group=2');
    await shows(page.getByRole('alert'), /Which one\? Type #4 for .*, or #10 for 4/);
  });
});

describe('on a young board', () => {
  let database, server;
  beforeAll(async () => {
    database = await createBoard();
    server = await startWebServer(['--mysql-url', database.url]);
  });

  async function load(board, moreSql = 'DO 0') {
    await database.replaceRows(board.tables);
    await database.query(moreSql);
    await server.pdp.invalidate();
  }
  const manyForums = `INSERT INTO phpbb_forums (forum_id, forum_name, parent_id, forum_type)
    SELECT seq, CONCAT('Room ', seq), ${FORUM.Chat}, 1 FROM seq_1001_to_1400;`;

  test("a finding's link leads to a forum that was created after the console was opened", async () => {
    await load(new YoungBoard());
    const page = await open(server, '/forums');
    await database.query("INSERT INTO phpbb_forums (forum_id, forum_name, forum_type) VALUES (50, 'Brand new', 1)");
    await page.getByRole('link', { name: 'Findings' }).click();
    await page.getByRole('link', { name: 'Give a group a role there' }).click();
    expect(await page.getByLabel('Where').inputValue()).toBe('50');
  });

  test('a change has its steps by name, warns of what it wipes, and goes once the form is edited', async () => {
    await load(new YoungBoard().give('Friends', 'Chat', { f_post: 0 }));
    const { roleId } = (await server.pdp.describe()).roles.find((role) => role.name === 'ROLE_FORUM_READONLY');
    const page = await open(server, `/what-if?id=${GROUPS.Friends}&forum=${FORUM.Chat}&action=role&role=${roleId}`);
    await shows(result(page), /wipes 1 hand-made setting in Chat: f_post \(NEVER\)/);
    await shows(
      result(page),
      /“Group forum permissions”[^]*“Friends”[^]*“Chat”[^]*“Read Only Access”[^]*phpbb-pdp set-permissions/,
    );

    await page.getByLabel('Which group').selectOption({ label: 'Muted' });
    await shows(result(page), /^The form has changed/);
  });

  test('a finding with two remedies offers both', async () => {
    await load(new YoungBoard().join('Muted', 'ben').give('Muted', 'Private', 'Read unlisted'));
    const page = await open(server, '/findings');
    await shows(page.locator('article'), /Try\s+Set f_list to YES[^]*Or try\s+Set f_read to NO for “Muted” in Private/);
  });

  test('whatever is left out of an effect or a finding can be opened', async () => {
    await load(
      new YoungBoard().give('REGISTERED', 0, { m_ban: 1 }),
      manyForums + manyUsers(2001, 2020, GROUPS.REGISTERED),
    );
    const options = ['f_list', 'f_read', 'f_post'].map((option) => `&option=${option}`).join('');
    const page = await open(server, `/what-if?id=${GROUPS.REGISTERED}&forum=${FORUM.Chat}&subforums=1${options}`);
    await page.getByRole('button', { name: 'Show more changes' }).click();
    await page.getByRole('button', { name: 'and 395 more forums' }).click();
    await shows(result(page), 'Room 1400');
    await page
      .getByRole('button', { name: /^and \d+ more$/ })
      .first()
      .click();
    await shows(result(page), 'many2020');

    await visit(page, server, '/findings');
    const finding = page.locator('article').filter({ hasText: 'broad-power' });
    await finding.getByRole('button', { name: /^and \d+ more$/ }).click();
    await shows(finding, 'many2020');
    expect(page.problems).toEqual([]);
  });

  test('a filter keeps parents, and Back and a reload keep the place', async () => {
    await load(new YoungBoard(), manyForums);
    const page = await open(server, '/forums?forums=room+1400');
    await shows(page.locator('.rows'), /Chat\s+2\s+Room 1400/);

    for (const [path, scroller] of [
      ['/', "document.querySelector('.grid')"],
      ['/forums', 'document.documentElement'],
    ]) {
      await visit(page, server, path);
      const top = () => page.evaluate(`${scroller}?.scrollTop`);
      await page.evaluate(
        `${scroller}.scrollTo(0, 6000), new Promise((done) => requestAnimationFrame(() => setTimeout(done)))`,
      );
      await page.getByRole('link', { name: 'What if' }).dispatchEvent('click');
      await shows(page.locator('h1'), 'What if');
      await page.goBack();
      await eventually(async () => expect(await top()).toBe(6000), 5000);
      await page.reload();
      await eventually(async () => expect(await top()).toBe(6000), 5000);
    }
  });
});

test('a file is named with its date, and its replacement is noticed', async () => {
  const path = scratchFile('club.json', readFileSync(SAMPLE_BOARD));
  const page = await open(await startWebServer(['--board', path]), '/users/3');
  await shows(page.locator('.source-line'), /^The file club\.json, saved on \d+ \w+ \d{4} at \d\d:\d\d\.$/);
  await page.getByRole('link', { name: 'Forums', exact: true }).click();
  expect((await page.request.get(await page.evaluate("document.querySelector('link[rel=icon]').href"))).status()).toBe(
    200,
  );
  writeFileSync(path, '{}');
  await shows(page.getByRole('alert'), 'It has been replaced since');
});

test("each of phpBB's stock options is described", () => {
  const source = readFileSync(`${ROOT}/src/console/words/stock-options.ts`, 'utf8');
  const options = Object.values(JSON.parse(readBoardText('options.json'))).flat();
  expect(options.filter((option) => !new RegExp(`\\b${option}: ['"]\\w`).test(source))).toEqual([]);
});
