const { createActionBoard } = require('../../harness/boards/actions');
const { boardFile, manyUsers, readBoardText } = require('../../harness/boards/boards');
const { scratchFile } = require('../../harness/boards/saved-forms');
const { startWebServer } = require('../../harness/product/web');
const { startProxy } = require('../../harness/servers/proxy');

const [RECORDED] = JSON.parse(readBoardText('actions/actions.json')).variants;
const TYPES = { post: 'forum', reply: 'topic', edit: 'post', delete: 'post', soft_delete: 'post' };
const AUTHOR = 4;

const entity = (type, id) => ({ type, id: id === undefined ? undefined : String(id) });
const question = (userId, name, type, id) => ({
  subject: entity('user', userId),
  action: { name },
  resource: entity(type, id),
});
const deniedFor = (reason) => ({ decision: false, context: { reason } });

async function serve(flags) {
  const server = await startWebServer(flags);
  const post = (route, json) => server.web(`/access/v1/${route}`, { json });
  return {
    post,
    server,
    decide: async (...asked) => (await post('evaluation', question(...asked))).json,
    find: async (kind, ...asked) =>
      (await post(`search/${kind}`, question(...asked))).json.results.map(({ id, name }) => name ?? Number(id)),
  };
}

describe('on the recorded board', () => {
  let board, link, post, server, decide, find;
  beforeAll(async () => {
    // Asked about by id, nobody could enter the password that most had entered.
    board = await createActionBoard('DELETE FROM phpbb_forums WHERE forum_id = 5;\n');
    link = await startProxy(board.port);
    ({ post, server, decide, find } = await serve(['--mysql-url', board.urlVia(link)]));
  });
  const isGone = (type, id) => ({ forum: [5], topic: [20], post: [37, 38] })[type].includes(Number(id));
  const recordedFor = (verb) => Object.entries(RECORDED[verb.toUpperCase()]).filter(([id]) => !isGone(TYPES[verb], id));

  test.each(Object.entries(TYPES))("evaluations of %s give phpBB's answers", async (verb, type) => {
    const cases = recordedFor(verb).flatMap(([id, answers]) =>
      RECORDED.users.map((user) => ({ id, user, ...answers })),
    );
    const { json } = await post('evaluations', {
      evaluations: cases.map(({ user, id }) => question(user, verb, type, id)),
    });
    expect(json.evaluations).toEqual(
      cases.map(({ user, allowed, needsApproval = [] }) => {
        if (!allowed.includes(user)) return deniedFor(expect.any(String));
        return needsApproval.includes(user)
          ? { decision: true, context: { needs_approval: true } }
          : { decision: true };
      }),
    );
  });

  test.each(Object.entries(TYPES))('and so does a search for who may %s', async (verb, type) => {
    for (const [id, { allowed }] of recordedFor(verb).slice(0, 10)) {
      expect([id, await find('subject', undefined, verb, type, id)]).toEqual([id, allowed]);
    }
  });

  test('a search lists the forums where they may post, and no topics', async () => {
    const forums = recordedFor('post').filter(([, { allowed }]) => allowed.includes(AUTHOR));
    expect(await find('resource', AUTHOR, 'post', 'forum')).toEqual(forums.map(([id]) => Number(id)));
    expect(await find('resource', AUTHOR, 'reply', 'forum')).toEqual([]);
    expect(await post('search/resource', question(AUTHOR, 'reply', 'topic'))).toMatchObject({ status: 400 });
  });

  test('an action search finds the verbs', async () => {
    expect(await find('action', AUTHOR, '', 'post', 5)).toEqual(['delete', 'edit', 'quote', 'soft_delete', 'view']);
    expect(await find('action', AUTHOR, '', 'post', 4)).toEqual(['edit', 'quote', 'view']);
    expect(await find('action', AUTHOR, '', 'topic', 7)).toEqual(['view']);
    expect(await find('action', AUTHOR, '', 'forum', 2)).toContain('post');
  });

  test('a denial has its reason', async () => {
    expect(await decide(AUTHOR, 'reply', 'topic', 7)).toEqual(deniedFor('topic_locked'));
    expect(await decide(AUTHOR, 'reply', 'post', 1)).toEqual(deniedFor('action_does_not_apply'));
    expect(await decide(AUTHOR, 'post', 'board', 0)).toEqual(deniedFor('action_does_not_apply'));
  });

  test('pages of a search among many users add up to the whole', async () => {
    for (const sql of manyUsers(100, 1299, 2).split(';\n').filter(Boolean)) await board.query(sql);
    await server.pdp.invalidate();
    const found = [];
    for (let page = { limit: 700 }; page.token !== '';) {
      const { json } = await post('search/subject', { ...question(undefined, 'reply', 'topic', 1), page });
      found.push(...json.results.map(({ id }) => Number(id)));
      page = { ...page, token: json.page.next_token };
    }
    expect(found).toEqual([...RECORDED.REPLY[1].allowed, ...Array.from({ length: 1200 }, (_, i) => 100 + i)]);
  });

  test('a fault is an error, even where all else is cached', async () => {
    const request = question(AUTHOR, 'post', 'forum', 2);
    expect((await post('search/action', request)).status).toBe(200);
    link.cut();
    for (const route of ['search/action', 'evaluation']) expect((await post(route, request)).status).toBe(503);
  });
});

test('an alias or an option wins over a verb that is spelt the same', async () => {
  const board = await createActionBoard(`
    INSERT INTO phpbb_acl_options (auth_option_id, auth_option, is_local) VALUES (200, 'post', 1);
    INSERT INTO phpbb_acl_users VALUES (${AUTHOR}, 3, 200, 0, 1);\n`);
  const aliases = scratchFile('aliases.json', JSON.stringify({ actions: { edit: 'f_edit', answer: 'reply' } }));
  const { decide, find } = await serve(['--mysql-url', board.url, '--authzen-aliases', aliases]);

  expect(await decide(AUTHOR, 'post', 'forum', 2)).toEqual({ decision: false });
  expect(await decide(AUTHOR, 'post', 'forum', 3)).toEqual({ decision: true });
  expect(await find('resource', AUTHOR, 'post', 'forum')).toEqual([3]);
  expect(await find('subject', undefined, 'post', 'forum', 3)).toEqual([AUTHOR]);
  expect(await find('action', AUTHOR, '', 'forum', 2)).not.toContain('post');

  expect(await decide(AUTHOR, 'edit', 'forum', 2)).toEqual({ decision: true });
  expect(await find('action', AUTHOR, '', 'post', 4)).toEqual(['quote', 'view']);
  expect(await decide(AUTHOR, 'answer', 'topic', 7)).toEqual(deniedFor('topic_locked'));
  expect(await find('action', AUTHOR, '', 'topic', 1)).toEqual(['answer', 'reply', 'view']);
});

test('on a board that cannot answer CanDo a verb is an error, and an action search finds the rest', async () => {
  const { post, find } = await serve(['--board', boardFile('actions/board.v2.json')]);
  expect(await post('evaluation', question(AUTHOR, 'edit', 'post', 5))).toMatchObject({
    status: 503,
    text: expect.stringContaining('--content'),
  });
  expect(await find('action', AUTHOR, '', 'post', 5)).toEqual(['view']);
});
