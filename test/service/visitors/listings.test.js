const { join } = require('node:path');
const { readBoardText } = require('../../harness/boards/boards');
const { createRecordedBoard } = require('../../harness/boards/recorded');
const { manualClock } = require('../../harness/clock');
const { launch, whenReady } = require('../../harness/processes');
const { ROOT, engine, startServer } = require('../../harness/product/pdp');
const { send } = require('../../harness/product/web');
const { startProxy } = require('../../harness/servers/proxy');

const { visitors, variants } = JSON.parse(readBoardText('listings/listings.json'));
const POSTS = { userId: 3, kind: 'FILTER_KIND_POSTS', alias: 'p' };

test.each(['', 't.x', 't`', '1t', 't OR 1', 't\n', 'é', 'x'.repeat(65)])('the alias %j is refused', async (alias) => {
  const pdp = await engine({ boardFile: join(ROOT, 'sample/board.json') });
  await expect(pdp.getFilter({ ...POSTS, alias })).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
});

test('a warm tree and a warm filter read nothing, and a change shows after Invalidate', async () => {
  const board = await createRecordedBoard('listings');
  const [proxy, sent] = [await startProxy(board.port), []];
  const pdp = await engine({ mysqlUrl: board.urlVia(proxy), clock: manualClock() });
  const ask = async () => [await pdp.getForumTree({ userId: 3 }), await pdp.getFilter(POSTS)];
  const cold = await ask();
  proxy.holdReplies((text) => void (text.includes('phpbb_') && sent.push(text)));
  expect([await ask(), sent]).toEqual([cold, []]);

  await board.query("UPDATE phpbb_forums SET forum_name = 'Renamed'");
  await pdp.invalidate();
  expect((await ask())[0].forums[0].name).toBe('Renamed');
});

test('a board without a column of the tree still gives filters', async () => {
  const board = await createRecordedBoard('listings', 'ALTER TABLE phpbb_forums DROP display_on_index;\n');
  const pdp = await engine({ mysqlUrl: board.url });
  await expect(pdp.getForumTree({ userId: 3 })).rejects.toThrow('phpbb_forums (display_on_index)');
  expect((await pdp.getFilter(POSTS)).forumIds).not.toEqual([]);
});

test('the example serves the index and a page of topics', async () => {
  const board = await createRecordedBoard(
    'listings',
    `ALTER TABLE phpbb_topics ADD topic_title VARCHAR(9) DEFAULT '', ADD topic_last_post_time INT DEFAULT 0;
     UPDATE phpbb_config SET config_value = '0' WHERE config_name = 'ip_check';\n`,
  );
  const { address } = await startServer(['--mysql-url', board.url]);
  const env = { PDP_SERVER: address, BOARD_URL: board.url, PORT: '0' };
  const site = launch(process.execPath, [join(ROOT, 'examples/listing.mjs')], { env });
  const url = await whenReady(site, () => /http:\S+\d/.exec(site.stdout)[0]);
  const headers = { cookie: visitors[3].cookie, 'user-agent': visitors[3].userAgent };
  const { tree, TITLES } = variants[0].seen[3];

  const index = (await send(url, '/', { headers })).json;
  expect(index.map((forum) => forum.forumId)).toEqual(tree.filter(([, , onIndex]) => onIndex).map(([id]) => id));
  for (const forumId of TITLES.forumIds) {
    const ids = (await send(url, `/?forum=${forumId}`, { headers })).json.map((topic) => topic.topic_id);
    const inForum = await board.query('SELECT topic_id id FROM phpbb_topics WHERE forum_id = ?', [forumId]);
    const listed = inForum.map(({ id }) => id).filter((id) => TITLES.rows.includes(id));
    expect([ids.length, listed]).toEqual([Math.min(25, listed.length), expect.arrayContaining(ids)]);
  }
});
