// The expected answers for phpBB 3.0, 3.1 and 4.0 are model-labelled from phpBB's source: none was recorded.
const { randomBytes } = require('node:crypto');
const { EDGE_BOARD, createBoard } = require('../../harness/boards/boards');
const { cli, engine } = require('../../harness/product/pdp');
const { scratchFile } = require('../../harness/boards/saved-forms');
const { COOKIE_NAME, VISITORS, createVisitorBoard, item, setConfig } = require('../../harness/boards/visitors');

const TO_3_0 = `
  ALTER TABLE phpbb_topics CHANGE topic_visibility topic_approved TINYINT(1) UNSIGNED NOT NULL;
  ALTER TABLE phpbb_posts CHANGE post_visibility post_approved TINYINT(1) UNSIGNED NOT NULL;
  UPDATE phpbb_topics SET topic_approved = topic_approved = 1;
  UPDATE phpbb_posts SET post_approved = post_approved = 1;
  UPDATE phpbb_posts JOIN phpbb_topics USING (topic_id) SET phpbb_posts.forum_id = 0 WHERE topic_type = 3;
  UPDATE phpbb_topics SET forum_id = 0 WHERE topic_type = 3;
  INSERT INTO phpbb_topics VALUES (60, 0, 5, 1, 0, 0);
  INSERT INTO phpbb_posts VALUES (160, 60, 0, 5, 1);\n`;
const TO_3_1 = `
  DELETE FROM phpbb_acl_options WHERE auth_option = 'f_list_topics';
  DELETE FROM phpbb_config WHERE config_name = 'display_unapproved_posts';\n`;
const TO_4_0 = `
  DROP TABLE phpbb_banlist;
  CREATE TABLE phpbb_bans (
    ban_id INT UNSIGNED AUTO_INCREMENT PRIMARY KEY, ban_mode VARCHAR(255), ban_item TEXT, ban_end INT UNSIGNED
  ) COLLATE utf8_bin;
  INSERT INTO phpbb_bans (ban_mode, ban_item, ban_end) VALUES
    ('user', '19', 0), ('user', '18', 1), ('user', '21', 0), ('ip', '5.0.0.0/8', 0), ('email', '5@board.example', 0);\n`;

const open = async (sql) => engine({ mysqlUrl: (await createVisitorBoard(sql)).url });
const outcomeOf = async (pdp, visitor) => (await pdp.identify({ visitor })).outcome;
async function reasonOf(pdp, userId, kind, id) {
  const [{ allowed, reason }] = (await pdp.canView({ userId, items: [item(kind, id)] })).results;
  return allowed ? 'shown' : reason;
}

describe('phpBB 3.0', () => {
  const sources = {};
  beforeAll(async () => {
    const board = await createVisitorBoard(TO_3_0);
    const { stdout } = await cli(['export', '--content', '--mysql-url', board.url]);
    sources.live = await engine({ mysqlUrl: board.url });
    sources.file = await engine({ boardFile: scratchFile('board.json', stdout) });
  });

  test.each([
    ['an approved post', 5, 'post', 1, 'shown'],
    ['an unapproved post, to its author', 4, 'post', 2, 'REASON_AWAITING_APPROVAL'],
    ['an unapproved post, to a moderator', 8, 'post', 2, 'shown'],
    ['a topic without an approved post', 4, 'topic', 33, 'REASON_NO_VISIBLE_POST'],
    ['the attachment of an unapproved post', 5, 'attachment', 23, 'shown'],
    ['an attachment behind a password', 5, 'attachment', 8, 'REASON_FORUM_PASSWORD'],
    ['a global announcement, to a reader of any forum', 1, 'topic', 36, 'shown'],
    ['its post', 1, 'post', 103, 'shown'],
    ['its attachment', 1, 'attachment', 56, 'shown'],
    ['an unapproved global announcement', 5, 'topic', 39, 'REASON_AWAITING_APPROVAL'],
    ['the same, to a moderator of any forum', 8, 'topic', 39, 'shown'],
    ['another topic without a forum', 2, 'topic', 60, 'REASON_NOT_FOUND'],
  ])('%s', async (_name, userId, kind, id, expected) => {
    expect(await reasonOf(sources.live, userId, kind, id)).toBe(expected);
    expect(await reasonOf(sources.file, userId, kind, id)).toBe(expected);
  });
});

test('before 3.2.2 and 3.3, neither f_list_topics nor being the author shows anything', async () => {
  const pdp = await open(TO_3_1);
  expect(await reasonOf(pdp, 1, 'forum', 9)).toBe('REASON_MISSING_OPTION');
  expect(await reasonOf(pdp, 4, 'post', 2)).toBe('REASON_AWAITING_APPROVAL');
  expect(await reasonOf(pdp, 4, 'attachment', 23)).toBe('REASON_AWAITING_APPROVAL');
  expect(await reasonOf(pdp, 4, 'post', 1)).toBe('shown');
});

describe('phpBB 4.0', () => {
  let board, pdp;
  beforeAll(async () => {
    board = await createVisitorBoard();
    pdp = await engine({ mysqlUrl: board.url });
    expect(await outcomeOf(pdp, VISITORS[19])).toBe('OUTCOME_SIGNED_IN');
    // Upgraded under a running engine.
    await board.query(TO_4_0);
    await pdp.invalidate();
  });

  test('only the bans of users count', async () => {
    const outcomes = await Promise.all([19, 18, 21, 5].map((user) => outcomeOf(pdp, VISITORS[user])));
    expect(outcomes).toEqual(['OUTCOME_BANNED', ...Array(3).fill('OUTCOME_SIGNED_IN')]);
    expect(await outcomeOf(pdp, { ip: '5.0.0.1' })).toBe('OUTCOME_GUEST');
    expect(await reasonOf(pdp, 19, 'post', 1)).toBe('REASON_BANNED');
  });

  test('a key needs no session cookie', async () => {
    const cookie = `${COOKIE_NAME}_u=5; ${COOKIE_NAME}_k=b99l0ntym9bcmz3w`;
    expect(await pdp.identify({ visitor: { cookie } })).toMatchObject({ userId: 5, keyStatus: 'KEY_STATUS_ACCEPTED' });
  });

  test.each([
    [0, [10]],
    [1, [9, 10]],
    [2, [8, 9, 10]],
  ])('board_disable_access %i admits users %j', async (access, admitted) => {
    await board.query(setConfig('board_disable', 1) + setConfig('board_disable_access', access));
    await pdp.invalidate();
    expect((await pdp.filterViewers({ item: item('post', 1), userIds: [5, 8, 9, 10] })).userIds).toEqual(admitted);
  });
});

test('ids past the signed range of their columns survive', async () => {
  const [forum, topic] = [16_000_000, 4_000_000_000];
  const pdp = await open(`
    INSERT INTO phpbb_forums (forum_id, forum_type) VALUES (${forum}, 1);
    INSERT INTO phpbb_acl_groups VALUES (2, ${forum}, 22, 0, 1);
    INSERT INTO phpbb_topics VALUES (${topic}, ${forum}, 5, 1, 0, 0);
    INSERT INTO phpbb_posts VALUES (${topic}, ${topic}, ${forum}, 5, 1);\n`);
  expect([await reasonOf(pdp, 5, 'topic', topic), await reasonOf(pdp, 5, 'post', topic)]).toEqual(['shown', 'shown']);
});

describe('without the tables', () => {
  const refusal = (text) => ({ code: 'UNAVAILABLE', message: expect.stringContaining(text) });

  test('an account answers Check, names the grants that it lacks, and uses them once it has them', async () => {
    const board = await createVisitorBoard();
    const user = `narrow_${randomBytes(4).toString('hex')}`;
    const grant = (tables) =>
      board.query(
        tables
          .split(' ')
          .map((table) => `GRANT SELECT ON phpbb_${table} TO ${user}@localhost;`)
          .join(''),
      );
    await board.query(`CREATE USER ${user}@localhost IDENTIFIED BY 'x'`);
    await grant('acl_options acl_roles acl_roles_data acl_groups acl_users user_group groups forums users');
    const pdp = await engine({ mysqlUrl: board.urlAs(`${user}:x`) });
    const visitor = VISITORS[5];

    expect(await pdp.isAllowed({ userId: 5, option: 'f_read', forumId: 2 })).toBe(true);
    const missing = refusal('GRANT SELECT on phpbb_config, phpbb_sessions, phpbb_sessions_keys, phpbb_banlist');
    await expect(pdp.identify({ visitor })).rejects.toMatchObject(missing);
    await expect(pdp.canView({ userId: 5, items: [item('forum', 2)] })).rejects.toMatchObject(missing);
    await expect(pdp.filterViewers({ item: item('post', 1), userIds: [5] })).rejects.toMatchObject(missing);
    await expect(pdp.getSearchFilter({ visitor })).rejects.toMatchObject(missing);

    await grant('config sessions sessions_keys banlist bots forums_access');
    expect(await outcomeOf(pdp, visitor)).toBe('OUTCOME_SIGNED_IN');
    expect(await reasonOf(pdp, 5, 'forum', 2)).toBe('shown');
    await grant('topics');
    await board.query(`GRANT SELECT (post_id, topic_id, forum_id) ON phpbb_posts TO ${user}@localhost`);
    await expect(reasonOf(pdp, 5, 'post', 1)).rejects.toMatchObject(
      refusal('GRANT SELECT on phpbb_posts (post_visibility, poster_id)'),
    );
  });

  test('a plain export stays at version 1, and allows nothing', async () => {
    const { url } = await createBoard(EDGE_BOARD);
    const { stdout } = await cli(['export', '--mysql-url', url]);
    expect(JSON.parse(stdout).version).toBe(1);
    const pdp = await engine({ boardFile: scratchFile('board.json', stdout) });
    await expect(reasonOf(pdp, 2, 'forum', 1)).rejects.toMatchObject(refusal('export the board with --content'));
    await expect(pdp.identify({ visitor: {} })).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  });
});
