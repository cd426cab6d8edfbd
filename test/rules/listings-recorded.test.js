const { readBoardText } = require('../harness/boards/boards');
const { SOURCES, createRecordedBoard } = require('../harness/boards/recorded');
const { item, setConfig, visitorOf } = require('../harness/boards/visitors');
const { engine } = require('../harness/product/pdp');
const { seededRandom } = require('../harness/random');

const { visitors, forums, variants } = JSON.parse(readBoardText('listings/listings.json'));
const NOUNS = { TITLES: 'topic', TOPICS: 'topic', POSTS: 'post' };
const ALIASES = ['t', 'order', 'related', 'RELATED', 'related_row'];

async function idsWhere(board, noun, alias = 't', condition = 'TRUE') {
  const sql = `SELECT ${noun}_id id FROM ?? ?? WHERE ${condition} ORDER BY 1`;
  const [rows] = await board.pool.query(sql, [`${board.prefix}${noun}s`, alias]);
  return rows.map((row) => row.id);
}

async function expectRecorded(pdp, board, viewer, seen, alias) {
  const tree = seen.tree.map(([forumId, parentId, onIndex, needsPassword, access]) => ({
    ...{ forumId, parentId, onIndex: !!onIndex, needsPassword: !!needsPassword, access: `FORUM_ACCESS_${access}` },
    ...{ name: forums[forumId][0], type: `FORUM_TYPE_${forums[forumId][1]}` },
  }));
  expect((await pdp.getForumTree(viewer)).forums).toEqual(tree);
  for (const [kind, noun] of Object.entries(NOUNS)) {
    const { sql, ...lists } = await pdp.getFilter({ ...viewer, kind: `FILTER_KIND_${kind}`, alias });
    const { rows, forumIds, moderatedForumIds } = seen[kind];
    expect(lists).toMatchObject({ forumIds, moderatedForumIds, ownUserId: seen.ownUserId });
    expect(await idsWhere(board, noun, alias, sql)).toEqual(rows);
  }
}

describe.each(variants)('$name', (variant) => {
  let board;
  beforeAll(async () => (board = await createRecordedBoard('listings', variant.sql, { prefix: 'club_' })));

  test('visitors are listed what phpBB listed', async () => {
    const pdp = await SOURCES['a database'](board);
    for (const [user, seen] of Object.entries(variant.seen)) {
      await expectRecorded(pdp, board, { visitor: visitorOf(visitors[user]) }, seen, ALIASES[user % ALIASES.length]);
    }
  });

  test.each(Object.keys(SOURCES))('and so are users by id, on %s', async (source) => {
    const pdp = await SOURCES[source](board);
    const unlocked = await board.query(
      'SELECT user_id FROM phpbb_forums_access JOIN phpbb_sessions USING (session_id)',
    );
    for (const [user, seen] of Object.entries(variant.seen)) {
      if (!unlocked.some((row) => row.user_id === Number(user)))
        await expectRecorded(pdp, board, { userId: Number(user) }, seen, 't');
    }
  });
});

const AS_PHPBB_30 = `${setConfig('version', '3.0.14')}
  ALTER TABLE phpbb_topics CHANGE topic_visibility topic_approved TINYINT NOT NULL;
  ALTER TABLE phpbb_posts CHANGE post_visibility post_approved TINYINT NOT NULL;
  ALTER TABLE phpbb_forums DROP display_subforum_limit;
  UPDATE phpbb_topics SET forum_id = 0 WHERE topic_type = 3 AND topic_id % 2 = 0;\n`;

test.each([
  ['3.3', ''],
  ['3.0', AS_PHPBB_30],
])("on phpBB %s, a filter's SQL selects exactly what CanView allows, among random topics and posts", async (_, sql) => {
  const random = seededRandom(1, 'rows');
  const users = Object.keys(visitors).map(Number);
  const place = () =>
    `${random.pick([...Object.keys(forums), 999])}, ${random.pick(users)}, ${random.pick([0, 1, 1, 2, 3])}`;
  const rows = (count, values) => Array.from({ length: count }, (_, i) => `(${5000 + i}, ${values()})`).join();
  const board = await createRecordedBoard(
    'listings',
    `INSERT INTO phpbb_topics (topic_id, forum_id, topic_poster, topic_visibility) VALUES ${rows(300, place)};
     UPDATE phpbb_topics SET topic_type = 3 WHERE topic_id > 5270 AND forum_id <> 999;
     INSERT INTO phpbb_posts (post_id, forum_id, poster_id, post_visibility, topic_id)
       VALUES ${rows(500, () => `${place()}, ${5000 + Math.floor(random.between(0, 310))}`)};\n${sql}`,
  );
  const pdp = await engine({ mysqlUrl: board.url });
  const sizes = new Set();
  for (const [kind, noun] of Object.entries(NOUNS).slice(1)) {
    const ids = await idsWhere(board, noun);
    for (const visitor of Object.values(visitors).map(visitorOf)) {
      const { results } = await pdp.canView({ visitor, items: ids.map((id) => item(noun, id)) });
      const filter = await pdp.getFilter({ visitor, kind: `FILTER_KIND_${kind}`, alias: 't' });
      const passed = await idsWhere(board, noun, 't', filter.sql);
      expect(passed).toEqual(ids.filter((_, i) => results[i].allowed));
      sizes.add(passed.length);
    }
  }
  expect(sizes.size).toBeGreaterThan(5);
  expect((await pdp.getForumTree({ userId: 2 })).forums).not.toEqual([]);
});
