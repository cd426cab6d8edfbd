// The reasons, and the answers for other versions of phpBB, are model-labelled: none was recorded.
const { status } = require('@grpc/grpc-js');
const { action, createActionBoard } = require('../../harness/boards/actions');
const { readBoardText } = require('../../harness/boards/boards');
const { item, setConfig, visitorOf } = require('../../harness/boards/visitors');
const { eventually } = require('../../harness/processes');
const { SAMPLE_BOARD, cli, engine, stockClient } = require('../../harness/product/pdp');
const { startWebServer } = require('../../harness/product/web');
const { accountWith } = require('../../harness/servers/accounts');
const { startDatabase } = require('../../harness/servers/database');
const { QUERY_LOG, queriesDuring } = require('../../harness/servers/query-log');

const USERS = { guest: 1, bot: 3, author: 4, newcomer: 8, plain: 9, warden: 10, editor: 11, locker: 14, approver: 15 };
const AUTHORS_REQUEST = visitorOf(JSON.parse(readBoardText('actions/actions.json')).visitors[USERS.author]);

/** Such as "allowed", "queued", "TOO_LATE" or "MISSING_OPTION f_edit". */
async function answer(pdp, user, kind, id) {
  const { results } = await pdp.canDo({ userId: USERS[user] ?? user, actions: [action(kind, id)] });
  const [{ allowed, reason, option, needsApproval }] = results;
  if (allowed) return needsApproval ? 'queued' : 'allowed';
  return `${reason.replace('REASON_', '')} ${option}`.trim();
}

async function open(sql) {
  const board = await createActionBoard(sql);
  const pdp = await engine({ mysqlUrl: board.url });
  const change = (more) => board.query(more).then(() => pdp.invalidate());
  return { board, pdp, change };
}

describe('reasons', () => {
  let board, pdp, change;
  beforeAll(async () => {
    ({ board, pdp, change } = await open(`
      ${setConfig('edit_time', 1200)}
      INSERT INTO phpbb_banlist (ban_userid) VALUES (7);
      UPDATE phpbb_users SET user_type = 1 WHERE user_id = 6;\n`));
  });

  test.each([
    [99, 'post', 2, 'UNKNOWN_USER'],
    [6, 'post', 2, 'INACTIVE_USER'],
    [7, 'post', 2, 'BANNED'],
    ['bot', 'post', 2, 'BOT'],
    ['guest', 'post', 2, 'allowed'],
    ['guest', 'edit', 2, 'GUEST'],
    ['newcomer', 'post', 2, 'queued'],
    ['author', 'post', 0, 'NOT_FOUND'],
    ['author', 'post', 1, 'NOT_POSTABLE'],
    ['author', 'reply', 25, 'NOT_POSTABLE'],
    ['author', 'post', 3, 'FORUM_LOCKED'],
    ['author', 'post', 5, 'FORUM_PASSWORD'],
    ['author', 'post', 6, 'MISSING_OPTION f_read'],
    ['author', 'reply', 7, 'TOPIC_LOCKED'],
    ['plain', 'reply', 9, 'AWAITING_APPROVAL'],
    ['approver', 'reply', 10, 'AWAITING_APPROVAL'],
    ['warden', 'reply', 12, 'SOFT_DELETED'],
    ['plain', 'edit', 9, 'MISSING_OPTION f_edit'],
    ['author', 'edit', 3, 'NOT_AUTHOR'],
    ['author', 'edit', 1, 'TOO_LATE'],
    ['author', 'edit', 14, 'POST_LOCKED'],
    ['author', 'edit', 15, 'TOPIC_LOCKED'],
    ['author', 'delete', 4, 'NOT_LAST_POST'],
    ['warden', 'edit', 32, 'UNKNOWN_POSTER'],
    ['warden', 'soft_delete', 28, 'SOFT_DELETED'],
    // Whoever may not read a forum learns nothing of its locks or authors.
    ['author', 'delete', 39, 'MISSING_OPTION f_read'],
  ])('%s, %s %i: %s', async (user, kind, id, expected) => {
    expect(await answer(pdp, user, kind, id)).toBe(expected);
  });

  test('the time limit ends at its very second', async () => {
    const postedAt = Math.floor(Date.now() / 1000) - 1200 * 60;
    await board.query(`UPDATE phpbb_posts SET post_time = ${postedAt} + post_id - 4 WHERE post_id IN (4, 5)`);
    const clock = jest.spyOn(Date, 'now').mockReturnValue((postedAt + 1200 * 60) * 1000 + 999);
    const answers = [await answer(pdp, 'author', 'edit', 4), await answer(pdp, 'author', 'edit', 5)];
    clock.mockRestore();
    expect(answers).toEqual(['TOO_LATE', 'allowed']);
  });

  test('a lock shows in the very next answer', async () => {
    expect(await answer(pdp, 'author', 'reply', 3)).toBe('allowed');
    await board.query('UPDATE phpbb_topics SET topic_status = 1 WHERE topic_id = 3');
    expect(await answer(pdp, 'author', 'reply', 3)).toBe('TOPIC_LOCKED');
    await board.query('UPDATE phpbb_forums SET forum_status = 1 WHERE forum_id = 2');
    expect(await answer(pdp, 'author', 'reply', 3)).toBe('FORUM_LOCKED');
  });

  test('a link that leads nowhere takes no posts', async () => {
    await change("UPDATE phpbb_forums SET forum_link = '' WHERE forum_id = 4");
    expect(await answer(pdp, 'author', 'post', 4)).toBe('NOT_POSTABLE');
  });

  test("a bot's signature makes a bot of a member's account", async () => {
    await change("INSERT INTO phpbb_bots (user_id, bot_agent) VALUES (9, 'Impostor')");
    expect(await pdp.canDo({ visitor: { userAgent: 'Impostor' }, actions: [action('post', 7)] })).toMatchObject({
      viewerId: 9,
      results: [{ reason: 'REASON_BOT' }],
    });
  });
});

describe('older versions of phpBB', () => {
  let pdp, change;
  beforeAll(async () => {
    ({ pdp, change } = await open());
  });

  test.each([
    ['3.3.0', 'locker', 'reply', 7, 'TOPIC_LOCKED'],
    ['3.3.0', 'editor', 'reply', 7, 'allowed'],
    ['3.3.1-RC1', 'locker', 'reply', 7, 'allowed'],
    ['3.3.10', 'editor', 'reply', 7, 'TOPIC_LOCKED'],
    ['', 'editor', 'reply', 7, 'TOPIC_LOCKED'],
    ['3.3.4', 'author', 'edit', 33, 'MISSING_OPTION f_read'],
    ['3.3.5', 'author', 'edit', 33, 'allowed'],
    ['3.1.8', 'warden', 'edit', 26, 'allowed'],
    ['3.1.9', 'warden', 'edit', 26, 'queued'],
  ])('%j: %s, %s %i: %s', async (version, user, kind, id, expected) => {
    await change(setConfig('version', version));
    expect(await answer(pdp, user, kind, id)).toBe(expected);
  });
});

test('phpBB 3.0', async () => {
  const { pdp, change } = await open(`${setConfig('version', '3.0.11')}
      ALTER TABLE phpbb_topics CHANGE topic_visibility topic_approved TINYINT NOT NULL;
      ALTER TABLE phpbb_posts CHANGE post_visibility post_approved TINYINT NOT NULL;
      UPDATE phpbb_topics SET forum_id = 0 WHERE topic_id = 15;
      UPDATE phpbb_posts SET forum_id = 0 WHERE topic_id = 15`);
  expect(await answer(pdp, 'warden', 'soft_delete', 5)).toBe('FEATURE_DISABLED');
  expect(await answer(pdp, 'newcomer', 'reply', 9)).toBe('AWAITING_APPROVAL');
  // A global announcement has no forum, and any one will do.
  expect(await answer(pdp, 'author', 'reply', 15)).toBe('allowed');
  expect(await answer(pdp, 'editor', 'edit', 29)).toBe('allowed');
  expect(await answer(pdp, 'author', 'edit', 3)).toBe('NOT_AUTHOR');

  expect(await answer(pdp, 'approver', 'post', 7)).toBe('allowed');
  await change(setConfig('version', '3.0.12'));
  expect(await answer(pdp, 'approver', 'post', 7)).toBe('queued');
});

describe('without a column', () => {
  const naming = (text) => ({ code: 'UNAVAILABLE', message: expect.stringContaining(text) });

  async function expectAllButEditing(pdp, columns) {
    const visitor = AUTHORS_REQUEST;
    // At once, so that they would share a query if they could.
    const [done, shown] = await Promise.allSettled([
      pdp.canDo({ visitor, actions: [action('edit', 5)] }),
      pdp.canView({ visitor, items: [item('forum', 2), item('topic', 1), item('post', 1)] }),
    ]);
    expect(done.reason).toMatchObject(naming(`GRANT SELECT on ${columns}`));
    expect(shown.value.results.map((result) => result.allowed)).toEqual([true, true, true]);
  }

  test('a board serves everything else, exports it, and answers once it has the column', async () => {
    const { board, pdp } = await open('ALTER TABLE phpbb_posts DROP post_edit_locked;\n');
    await expectAllButEditing(pdp, 'phpbb_posts (post_edit_locked)');
    expect(await answer(pdp, 'author', 'reply', 3)).toBe('allowed');

    const { stdout, stderr } = await cli(['export', '--content', '--mysql-url', board.url]);
    expect(stderr).toMatch(/will not answer .*post_edit_locked/);
    expect(JSON.parse(stdout)).toEqual(JSON.parse(readBoardText('actions/board.v2.json')));

    await board.query('ALTER TABLE phpbb_posts ADD post_edit_locked TINYINT NOT NULL DEFAULT 1');
    expect(await answer(pdp, 'author', 'edit', 5)).toBe('POST_LOCKED');
  });

  test('so does an account that may read only the columns for viewing', async () => {
    const board = await createActionBoard();
    const whole = `acl_options acl_roles acl_roles_data acl_groups acl_users user_group groups config sessions
      sessions_keys banlist bots forums_access`;
    const grants = [
      ...whole.split(/\s+/).map((table) => `ON forum.phpbb_${table}`),
      '(user_id, user_type, username, username_clean) ON forum.phpbb_users',
      '(forum_id, forum_name, parent_id, forum_type, forum_link, forum_password) ON forum.phpbb_forums',
      '(topic_id, forum_id, topic_poster, topic_type, topic_visibility) ON forum.phpbb_topics',
      '(post_id, topic_id, forum_id, poster_id, post_visibility) ON forum.phpbb_posts',
    ];
    const account = (more) =>
      accountWith(board, [...grants, ...more].map((on) => `GRANT SELECT ${on} TO pdp;`).join(''));
    await expectAllButEditing(
      await engine({ mysqlUrl: (await account([])).url }),
      'phpbb_forums (forum_status), phpbb_posts (post_time, post_edit_locked), phpbb_topics (topic_status, topic_last_post_id)',
    );

    const { url } = await account([
      '(forum_status) ON forum.phpbb_forums',
      '(topic_status, topic_last_post_id) ON forum.phpbb_topics',
      '(post_time, post_edit_locked) ON forum.phpbb_posts',
    ]);
    expect(await answer(await engine({ mysqlUrl: url }), 'author', 'delete', 5)).toBe('allowed');
  });
});

test('1,000 mixed actions, or 500 calls at once, read the topics and posts once now and once in the snapshot', async () => {
  const board = await createActionBoard('', { port: (await startDatabase(QUERY_LOG)).port });
  const pdp = await engine({ mysqlUrl: board.url, watch: false, maxLagMs: 600_000 });
  const kinds = ['post', 'reply', 'edit', 'delete', 'soft_delete'];
  const actions = Array.from({ length: 1000 }, (_, i) => action(kinds[i % 5], i));
  const mixed = () => pdp.canDo({ visitor: AUTHORS_REQUEST, actions });
  const atOnce = () => Promise.all(Array.from({ length: 500 }, (_, i) => answer(pdp, i + 1, 'reply', 1)));
  // Viewers who must first be read come to the topics at different times.
  await atOnce();
  for (const work of [atOnce, mixed]) {
    const queries = await queriesDuring(board, 'reader', work);
    const reads = queries.filter(({ argument }) => /`phpbb_(posts|topics)`/.test(String(argument)));
    expect([1, 2]).toContain(reads.length);
  }
});

describe('a server', () => {
  let server;
  beforeAll(async () => {
    server = await startWebServer(['--board', SAMPLE_BOARD, '--decision-log']);
  });

  test('answers over gRPC and JSON, and logs no cookie', async () => {
    const visitor = { cookie: 'club_sid=frank-session', ip: '127.0.0.1' };
    const request = { visitor, actions: [action('reply', 1), action('reply', 2)] };
    const results = [
      { allowed: true, reason: 'REASON_UNSPECIFIED', option: '', needsApproval: true },
      { allowed: false, reason: 'REASON_TOPIC_LOCKED', option: '', needsApproval: false },
    ];
    expect(await server.pdp.canDo(request)).toEqual({ results, viewerId: 8 });
    expect((await server.rpc('CanDo', request)).json).toEqual({ results, viewerId: 8 });

    const logged = { rpc: 'CanDo', userId: 8, action: action('reply', 2), reason: 'REASON_TOPIC_LOCKED' };
    await eventually(() => expect(server.logs()).toContainEqual(expect.objectContaining(logged)));
    expect(server.stderr).not.toContain('frank-session');
  });

  test.each([
    [{ actions: [] }, 'give a visitor, or a user_id'],
    [{ userId: 3, actions: [action('post', 2), { id: 2 }] }, 'actions[1].kind must be one of ACTION_KIND_POST'],
    [{ userId: 3, actions: [{ kind: 99, id: 2 }] }, 'actions[0].kind must be'],
    [{ userId: 3, actions: Array(10_001).fill(action('post', 2)) }, 'the limit is 10000'],
  ])('refuses a bad request (%#)', async (request, message) => {
    await expect(stockClient(server.address).call('CanDo', request)).rejects.toMatchObject({
      code: status.INVALID_ARGUMENT,
      details: expect.stringContaining(message),
    });
  });

  test.concurrent.each([
    [['post:General chat', 'reply:1', '--user', 'frank'], 0, 'reply 1: allowed, and will await approval\n'],
    [
      ['reply:1', 'edit:1', '--user', 'alice'],
      1,
      'reply 1: allowed\nedit 1: refused, because the time limit has passed\n',
    ],
    [['soft-delete:1', '--user', 'alice', '--json'], 1, '"option": "f_softdelete"'],
    [['topic:1', '--user', 'alice'], 2, 'action 1 must be post:FORUM'],
  ])('can-do %j exits with %i', async (args, expected, text) => {
    const { code, stdout, stderr } = await cli(['can-do', ...args, '--board', SAMPLE_BOARD]);
    expect([code, stdout + stderr]).toEqual([expected, expect.stringContaining(text)]);
  });
});
