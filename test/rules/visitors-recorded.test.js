const { cli, engine } = require('../harness/product/pdp');
const { scratchFile } = require('../harness/boards/saved-forms');
const { createVisitorBoard, item, readRecording, visitorOf } = require('../harness/boards/visitors');

const KINDS = { forumPages: 'forum', topics: 'topic', posts: 'post', attachments: 'attachment' };
const INACTIVE_USER = 7;
const CONTENT = readRecording('content');
// Borrowed permissions are a deliberate difference.
const VARIANTS = readRecording('content-variants').filter(({ sql }) => !sql.includes('user_perm_from'));

let board, pdp, posts;
beforeAll(async () => {
  board = await createVisitorBoard();
  pdp = await engine({ mysqlUrl: board.url });
  posts = await board.query('SELECT post_id, forum_id, post_visibility FROM phpbb_posts');
});

/** One engine serves every case, so each also shows that Invalidate leaves no row behind. */
async function after(sql, work) {
  const tables = [...new Set(sql.match(/(?<=phpbb_)\w+/g))];
  const copy = (name) =>
    `DROP TABLE IF EXISTS saved_${name}; CREATE TABLE saved_${name} ENGINE MyISAM SELECT * FROM phpbb_${name};`;
  const restore = (name) => `DELETE FROM phpbb_${name}; INSERT INTO phpbb_${name} SELECT * FROM saved_${name};`;
  if (sql) await board.query(tables.map(copy).join('') + sql);
  await pdp.invalidate();
  try {
    await work();
  } finally {
    if (sql) await board.query(tables.map(restore).join(''));
  }
}

async function expectIdentity(source, { name, phpbb, ...request }) {
  const { userId, outcome } = phpbb.userId === INACTIVE_USER ? { userId: 1, outcome: 'guest' } : phpbb;
  const isRefused = outcome === 'banned' || outcome === 'board_disabled';
  expect({ name, ...(await source.identify({ visitor: visitorOf(request) })) }).toMatchObject({
    name,
    outcome: `OUTCOME_${outcome.toUpperCase()}`,
    userId: isRefused ? 0 : userId,
    refusedUserId: isRefused ? userId : 0,
  });
}

async function expectContent(source, content, viewer, shownTo) {
  const recorded = Object.entries(KINDS).flatMap(([key, kind]) =>
    Object.entries(content[key]).map(([id, users]) => ({ asked: item(kind, Number(id)), users })),
  );
  const { results } = await source.canView({ ...viewer, items: recorded.map(({ asked }) => asked) });
  const wrong = recorded.filter(({ users }, i) => results[i].allowed !== users.includes(shownTo));

  const { forumIds, moderatedForumIds } = await source.getSearchFilter(viewer);
  const found = posts.filter((post) =>
    (post.post_visibility === 1 ? forumIds : moderatedForumIds).includes(post.forum_id),
  );
  expect({ shownTo, wrong, found: found.map((post) => post.post_id).sort() }).toEqual({
    shownTo,
    wrong: [],
    found: (content.search[shownTo] ?? []).toSorted(),
  });
}

async function expectForVisitors(source, content) {
  for (const user of content.users) {
    await expectContent(
      source,
      content,
      { visitor: visitorOf(content.visitors[user]) },
      user === INACTIVE_USER ? 1 : user,
    );
  }
}

async function expectForIds(source) {
  for (const userId of CONTENT.users)
    await expectContent(source, CONTENT, { userId }, userId === INACTIVE_USER ? 0 : userId);
  for (const [key, kind] of Object.entries(KINDS)) {
    const recorded = Object.entries(CONTENT[key]);
    const ask = ([id]) => source.filterViewers({ item: item(kind, Number(id)), userIds: CONTENT.users });
    expect((await Promise.all(recorded.map(ask))).map(({ userIds }) => userIds)).toEqual(
      recorded.map(([, users]) => users.filter((user) => user !== INACTIVE_USER)),
    );
  }
}

test('every request is taken for whom phpBB took it', async () => {
  const sessions = readRecording('sessions');
  for (const sql of new Set(sessions.map((session) => session.sql ?? ''))) {
    const cases = sessions.filter((session) => (session.sql ?? '') === sql);
    await after(sql, () => Promise.all(cases.map((session) => expectIdentity(pdp, session))));
  }
});

test('visitors are shown what phpBB showed them', () => after('', () => expectForVisitors(pdp, CONTENT)));

test.each(VARIANTS)('and so when: $name', (variant) => after(variant.sql, () => expectForVisitors(pdp, variant)));

test('users asked about by id are shown the same', () => after('', () => expectForIds(pdp)));

test('MyISAM, text stored as bytes, another prefix and one connection change nothing', async () => {
  const odd = await createVisitorBoard('', { engine: 'MyISAM', binaryNames: true, prefix: '' });
  const source = await engine({ mysqlUrl: odd.url, tablePrefix: '', mysqlConnections: 1 });
  const sessions = readRecording('sessions').filter((session) => !session.sql);
  await Promise.all(sessions.map((session) => expectIdentity(source, session)));
  await expectForVisitors(source, CONTENT);
});

test('an export with content answers the same, and holds no session, key, address or hash', async () => {
  const { stdout } = await cli(['export', '--content', '--mysql-url', board.url]);
  expect(stdout).not.toMatch(/[0-9a-f]{32}|\d+\.\d+\.\d+\.|2001:|\$2y\$|@|Lantern|partner\.example/i);
  await expectForIds(await engine({ boardFile: scratchFile('board.json', stdout) }));
});
