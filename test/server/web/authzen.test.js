// The requirements of the Core and Discovery levels of AuthZEN's scenario, each under its section number there, and
// then what is this server's own.
const { readAliasesFile } = require('../../../dist/server/web/authzen/aliases-file');
const { manyUsers } = require('../../harness/boards/boards');
const { makeCertificates } = require('../../harness/servers/certificates');
const { eventually } = require('../../harness/processes');
const { startProxy } = require('../../harness/servers/proxy');
const { SAVED_FORMS, scratchFile } = require('../../harness/boards/saved-forms');
const { createWebBoard, startWebServer } = require('../../harness/product/web');

const ALIASES = JSON.stringify(
  { types: { record: 'forum' }, actions: { read: 'f_read', write: 'f_post', delete: 'f_delete' } },
  null,
  2,
);
const DISCOVERY = '/.well-known/authzen-configuration';

const user = (id) => ({ type: 'user', id });
const record = (id) => ({ type: 'record', id });
const question = (subject, name, resource) => ({ subject, action: { name }, resource });
const [alice, bob, first, second] = [user('alice'), user('bob'), record('record-1'), record('record-2')];
const [read, write] = [{ name: 'read' }, { name: 'write' }];
const [YES, NO] = [{ decision: true }, { decision: false }];
const deniedFor = (reason) => ({ decision: false, context: { reason } });

const VALID = {
  evaluation: question(alice, 'read', first),
  evaluations: question(alice, 'read', first),
  'search/subject': question({ type: 'user' }, 'read', first),
  'search/resource': question(alice, 'read', { type: 'record' }),
  'search/action': { subject: alice, resource: first },
};
const ROUTES = Object.keys(VALID);

let board, server, link;
const post = (route, json, options) => server.web(`/access/v1/${route}`, { json, ...options });

/** Also checks what every success must have (5). */
async function ask(route, json) {
  const answer = await post(route, json);
  expect(answer).toMatchObject({ status: 200, headers: { 'content-type': 'application/json' } });
  return answer.json;
}
const found = async (kind, json) => (await ask(`search/${kind}`, json)).results.map(({ id, name }) => id ?? name);

async function allPages(kind, request, limit) {
  const pages = [await ask(`search/${kind}`, { ...request, page: { limit } })];
  for (let token; (token = pages.at(-1).page.next_token) !== '';) {
    pages.push(await ask(`search/${kind}`, { ...request, page: { token } }));
  }
  return pages;
}

beforeAll(async () => {
  board = await createWebBoard();
  link = await startProxy(board.port);
  const { path, pem } = await makeCertificates();
  const flags = [
    ...['--mysql-url', board.urlVia(link), '--authzen-aliases', scratchFile('aliases.json', ALIASES)],
    ...['--tls-cert', path('server'), '--tls-key', path('server.key'), '--read-tokens', 'gateway'],
  ];
  server = await startWebServer(flags, { tls: { ca: pem('ca') }, token: 'gateway' });
});

describe('Basic', () => {
  test.each([
    [alice, 'read', YES],
    [alice, 'write', YES],
    [bob, 'read', YES],
    [bob, 'write', NO],
  ])('1.4, 2.2.1-3, 2.3, 2.6: %j and %s, again and again, with or without a context', async (who, name, decision) => {
    for (const context of [undefined, undefined, { time: '2026-01-01T00:00Z' }]) {
      expect(await ask('evaluation', { ...question(who, name, first), context })).toEqual(decision);
    }
  });

  test('2.2.8: properties are accepted', async () => {
    const withProperties = (entity) => ({ ...entity, properties: { colour: 'red', tags: [1, null] } });
    const [subject, action, resource] = [alice, read, first].map(withProperties);
    expect(await ask('evaluation', { subject, action, resource })).toEqual(YES);
  });
});

describe.each(ROUTES)('every level, on %s', (route) => {
  const valid = VALID[route];
  const expect400 = async (json, cause, options) =>
    expect(await post(route, json, options)).toMatchObject({ status: 400, text: expect.stringContaining(cause) });

  test('2.2.9: unknown fields are ignored', async () => {
    const extended = { ...valid, subject: { ...valid.subject, age: 3 }, later: { nested: [true] } };
    expect(await ask(route, extended)).toEqual(await ask(route, valid));
  });

  test('2.4.1-2, 2.4.6, 4.7: a missing or mistyped field is 400', async () => {
    for (const [key, entity] of Object.entries(valid)) {
      await expect400({ ...valid, [key]: undefined }, `${key} is required`);
      await expect400({ ...valid, [key]: 'text' }, `${key} must be an object`);
      await expect400({ ...valid, [key]: { ...entity, properties: [] } }, `${key}.properties must be an object`);
      for (const field of Object.keys(entity)) {
        await expect400({ ...valid, [key]: { ...entity, [field]: undefined } }, `${key}.${field} is required`);
        await expect400({ ...valid, [key]: { ...entity, [field]: 7 } }, `${key}.${field} must be a string`);
      }
    }
    await expect400({ ...valid, context: 'text' }, 'context must be an object');
  });

  test('2.4.3-5: another content type, broken JSON and an empty body are 400', async () => {
    await expect400(valid, 'application/json', { headers: { 'content-type': 'text/plain' } });
    await expect400(undefined, 'not valid JSON', { body: '{"subject":' });
    await expect400(undefined, 'empty', { body: '' });
  });

  test('2.5: X-Request-ID comes back, with errors too', async () => {
    const headers = { 'x-request-id': 'Requête 17/b' };
    expect(await post(route, valid, { headers })).toMatchObject({ status: 200, headers });
    expect(await post(route, {}, { headers })).toMatchObject({ status: 400, headers });
    expect(await post(route, valid, { headers: { ...headers, authorization: '' } })).toMatchObject({
      status: 401,
      headers: { ...headers, 'www-authenticate': 'Bearer' },
    });
  });
});

describe('Batch', () => {
  const batch = (json) => ask('evaluations', json);

  test('3.2.1-2, 3.2.5-6, 3.3: items take the defaults that they lack, and are answered in order', async () => {
    const context = { source: 'an item' };
    const overResources = { subject: alice, action: read, context: {} };
    expect(
      await batch({ ...overResources, evaluations: [{ resource: first }, { resource: second, context }] }),
    ).toEqual({
      evaluations: [YES, YES],
    });
    expect(await batch({ subject: bob, resource: first, evaluations: [{ action: read }, { action: write }] })).toEqual({
      evaluations: [YES, NO],
    });
    expect(await batch({ evaluations: [question(bob, 'write', first), VALID.evaluation] })).toEqual({
      evaluations: [NO, YES],
    });
    expect(await batch({ ...question(alice, 'write', first), evaluations: [{}, { subject: bob }] })).toEqual({
      evaluations: [YES, NO],
    });
  });

  test('3.4.1: a wrong item fails alone, and is not completed from the defaults', async () => {
    const failed = (message) => ({ decision: false, context: { error: { status: 400, message } } });
    const evaluations = [{}, { resource: first }, { resource: first, subject: { id: 'alice' } }, 5];
    const options = { evaluations_semantic: 'execute_all' };
    expect((await batch({ subject: alice, action: read, options, evaluations })).evaluations).toEqual([
      failed('resource is required'),
      YES,
      failed('subject.type is required'),
      failed('an evaluation must be an object'),
    ]);
  });

  test.each([undefined, []])('3.4.2-3: with evaluations of %j it is one evaluation', async (evaluations) => {
    expect(await batch({ ...VALID.evaluation, evaluations })).toEqual(YES);
  });

  test.each([
    ['deny_on_first_deny', [alice, bob, alice], [true, false]],
    ['deny_on_first_deny', [alice, {}, alice], [true, false]],
    ['deny_on_first_deny', [alice, alice], [true, true]],
    ['permit_on_first_permit', [bob, {}, alice, bob], [false, false, true]],
    ['permit_on_first_permit', [bob, bob], [false, false]],
  ])('%s over %j', async (semantic, subjects, decisions) => {
    const [options, evaluations] = [{ evaluations_semantic: semantic }, subjects.map((subject) => ({ subject }))];
    const answer = await batch({ action: write, resource: first, options, evaluations });
    expect(answer.evaluations.map(({ decision }) => decision)).toEqual(decisions);
  });

  test.each([
    [{ evaluations: {} }, 'evaluations must be an array'],
    [{ evaluations: Array(10_001).fill({}) }, 'the limit is 10000'],
    [{ options: { evaluations_semantic: 'first' } }, 'options.evaluations_semantic must be one of execute_all'],
  ])('a batch that is wrong as a whole is 400 (%#)', async (wrong, cause) => {
    const answer = await post('evaluations', { ...VALID.evaluation, ...wrong });
    expect(answer).toMatchObject({ status: 400, text: expect.stringContaining(cause) });
  });
});

describe('Search', () => {
  test.each([
    ['4.2.1-3', 'subject', expect.arrayContaining([alice, bob]), { subject: alice }],
    ['4.3.1-3', 'resource', expect.arrayContaining([first, second]), { resource: first }],
    ['4.4.1-2', 'action', expect.arrayContaining([read, write]), { action: read }],
  ])('%s: a %s search finds them, whatever the context and the id', async (_sections, kind, results, ignored) => {
    const request = VALID[`search/${kind}`];
    const answer = await ask(`search/${kind}`, request);
    expect(answer).toEqual({ results });
    expect(await ask(`search/${kind}`, { ...request, context: { ip: '192.0.2.1' } })).toEqual(answer);
    expect(await ask(`search/${kind}`, { ...request, ...ignored })).toEqual(answer);
  });

  test.each(['subject', 'resource', 'action'])('4.5: pages of a %s search add up to the whole', async (kind) => {
    const request = VALID[`search/${kind}`];
    const { results } = await ask(`search/${kind}`, request);
    for (const limit of [1, 2, results.length]) {
      const pages = await allPages(kind, request, limit);
      expect(pages.flatMap((one) => one.results)).toEqual(results);
      expect(pages).toHaveLength(Math.ceil(results.length / limit));
      for (const one of pages) expect(one.page.count).toBe(one.results.length);
    }
    const [empty, rest] = await allPages(kind, request, 0);
    expect([empty.results, rest.results]).toEqual([[], results]);
    expect(await ask(`search/${kind}`, { ...request, page: { limit: 0, token: empty.page.next_token } })).toEqual(rest);
  });

  test.each(['subject', 'resource', 'action'])('4.6: a %s search of something unknown is empty', async (kind) => {
    const request = VALID[`search/${kind}`];
    for (const [key, entity] of Object.entries(request)) {
      for (const field of Object.keys(entity)) {
        for (const word of ['unheard-of', 'constructor', '', '%', '!f_post', 'x'.repeat(300)]) {
          const unknown = { ...request, [key]: { ...entity, [field]: word } };
          expect([unknown, await ask(`search/${kind}`, unknown)]).toEqual([unknown, { results: [] }]);
        }
      }
    }
  });

  test('a page token fits its own question alone, and cannot be altered', async () => {
    const request = { ...question(alice, 'read', first), context: { a: 1, b: 2 } };
    const token = (await ask('search/subject', { ...request, page: { limit: 1 } })).page.next_token;
    const statusOf = async (change, page = { token }, kind = 'subject') =>
      (await post(`search/${kind}`, { ...request, ...change, page })).status;

    expect(await statusOf({ context: { b: 2, a: 1 }, subject: bob }, { token, limit: 1 })).toBe(200);
    for (const change of [{ action: write }, { resource: second }, { context: {} }])
      expect(await statusOf(change)).toBe(400);
    expect(await statusOf({}, { token }, 'resource')).toBe(400);
    for (const limit of [0, 2]) expect(await statusOf({}, { token, limit })).toBe(400);
    for (const page of [{ limit: -1 }, { limit: 1.5 }, { token: 5 }, { token: `${token}A` }]) {
      expect(await statusOf({}, page)).toBe(400);
    }
    for (let i = 0; i < token.length; i++) {
      const altered = token.slice(0, i) + (token[i] === 'M' ? 'N' : 'M') + token.slice(i + 1);
      expect(await statusOf({}, { token: altered })).toBe(400);
    }
  });
});

describe('Discovery', () => {
  test('6: the document names this server, and URLs that work', async () => {
    const { status, json } = await server.web(DISCOVERY, { headers: { authorization: '' } });
    const url = (route) => `${server.url}/access/v1/${route}`;
    expect([status, server.url]).toEqual([200, expect.stringMatching(/^https:/)]);
    expect(json).toEqual({
      policy_decision_point: server.url,
      access_evaluation_endpoint: url('evaluation'),
      access_evaluations_endpoint: url('evaluations'),
      search_subject_endpoint: url('search/subject'),
      search_resource_endpoint: url('search/resource'),
      search_action_endpoint: url('search/action'),
    });
    expect(
      (await server.web(DISCOVERY, { headers: { host: 'localhost.example' }, servername: 'localhost' })).status,
    ).toBe(404);
  });

  test('6.1: it is built from --public-url, whose path follows the well-known one', async () => {
    const proxied = await startWebServer(['--mysql-url', board.url, '--public-url', 'https://example.org/pdp/']);
    expect((await proxied.web(`${DISCOVERY}/pdp`)).json).toMatchObject({
      policy_decision_point: 'https://example.org/pdp',
      access_evaluation_endpoint: 'https://example.org/pdp/access/v1/evaluation',
    });
    expect((await proxied.web(`${DISCOVERY}/other`)).status).toBe(404);
  });
});

describe("phpBB's own words", () => {
  const entity = (text) => ({ type: text.split(' ')[0], id: text.slice(text.indexOf(' ') + 1) });

  test.each([
    ['2', 'f_post', 'forum 1', YES],
    ['name:2', 'f_post', 'forum 1', NO],
    ['ALICE', 'f_read', 'forum q & a', YES],
    ['alice', 'f_read', 'forum name:2024', YES],
    ['alice', 'u_download', 'board any', YES],
    ['1', 'u_download', 'board 0', NO],
    ['alice', 'view', 'forum 1', YES],
    ['alice', 'view', 'topic 10', YES],
    ['alice', 'view', 'attachment 50', YES],
    ['bob', 'view', 'attachment 50', deniedFor('missing_option')],
    ['alice', 'view', 'post 101', deniedFor('soft_deleted')],
    ['alice', 'view', 'forum Locked', deniedFor('forum_password')],
    ['banned', 'view', 'topic 10', deniedFor('banned')],
    ['alice', 'f_read', 'forum Archive', deniedFor('not_found')],
    ['alice', 'view', 'topic record-1', deniedFor('not_found')],
    ['alice', 'f_read', 'spaceship 1', deniedFor('not_found')],
    ['alice', 'f_read', 'topic 10', deniedFor('action_does_not_apply')],
    ['alice', 'f_raed', 'forum 1', deniedFor('unknown_option')],
    ['99', '!f_read', 'forum 1', deniedFor('unknown_option')],
    ...['0', '99', '02', '4294967298', 'nobody', '', '\ud800'].map((id) => [
      id,
      'f_read',
      'forum 1',
      deniedFor('unknown_user'),
    ]),
  ])('user %j, %s, %s', async (id, name, resource, decision) => {
    expect(await ask('evaluation', question(user(id), name, entity(resource)))).toEqual(decision);
  });

  test('a search answers with numbers or names, as it was asked, and each leads back to what was found', async () => {
    const forums = (id) => found('resource', question(user(id), 'f_read', { type: 'forum' }));
    expect(await forums('2')).toEqual(['1', '2', '3', '5', '6', '7']);
    expect(await forums('alice')).toEqual(['record-1', 'record-2', '3', 'name:2024', 'Q & A', 'Locked']);
    const readers = (id) => found('subject', question({ type: 'user' }, 'f_read', record(id)));
    expect(await readers('1')).toEqual(['2', '3', '4', '5', '6']);
    expect(await readers('record-1')).toEqual(['alice', 'bob', 'banned', 'Zoë\r\nRemote-Groups: 5 <b>', 'name:2']);
  });

  test('searches find exactly what evaluations allow', async () => {
    const userIds = ['1', '2', '3', '4', '5', '6', '7'];
    const listable = ['board 0', ...[1, 2, 3, 4, 5, 6, 7].map((id) => `forum ${id}`)].map(entity);
    const resources = [...listable, ...['topic 10', 'topic 11', 'post 101', 'attachment 50'].map(entity)];
    const names = ['f_read', 'u_download', 'view', 'write'];
    const all = userIds.flatMap((id) => names.flatMap((name) => resources.map((one) => question(user(id), name, one))));
    const { evaluations } = await ask('evaluations', { evaluations: all });
    const allowed = all.filter((_, i) => evaluations[i].decision);

    for (const name of names) {
      const own = allowed.filter(({ action }) => action.name === name);
      for (const resource of resources) {
        const subjects = own.filter((one) => one.resource === resource).map(({ subject }) => subject.id);
        expect(await found('subject', question({ type: 'user' }, name, resource))).toEqual(subjects);
      }
      for (const id of userIds) {
        const search = async (type) => (await ask('search/resource', question(user(id), name, { type }))).results;
        const expected = own.filter((one) => one.subject.id === id && listable.includes(one.resource));
        expect([...(await search('board')), ...(await search('forum'))]).toEqual(expected.map((one) => one.resource));
      }
    }
    for (const resource of resources) {
      const actions = await found('action', { subject: bob, resource });
      const expected = allowed.filter((one) => one.subject.id === '3' && one.resource === resource);
      expect(actions.filter((name) => names.includes(name))).toEqual(expected.map(({ action }) => action.name));
    }
  });

  test('a search that cannot be complete is an error', async () => {
    const answer = await post('search/resource', question(alice, 'view', { type: 'topic' }));
    expect(answer).toMatchObject({ status: 400, text: expect.stringContaining('cannot list every topic') });
  });

  test('a name follows its user', async () => {
    expect(await ask('evaluation', question(bob, 'read', first))).toEqual(YES);
    await board.query("UPDATE phpbb_users SET username = 'robert', username_clean = 'robert' WHERE user_id = 3");
    await eventually(
      async () => expect(await ask('evaluation', question(bob, 'read', first))).toEqual(deniedFor('unknown_user')),
      5000,
    );
  });

  test.each(['f_read', 'view'])('a search for %s that outgrows a page says so', async (name) => {
    if (name === 'f_read')
      for (const sql of manyUsers(100, 10_199, 2).split(';\n').filter(Boolean)) await board.query(sql);
    const pages = await allPages('subject', question({ type: 'user' }, name, record('2')), undefined);
    const ids = pages.flatMap(({ results }) => results.map(({ id }) => Number(id)));
    expect(pages.map(({ page }) => page.count > 0)).toEqual([true, true]);
    expect(ids.filter((id) => id >= 100)).toEqual(Array.from({ length: 10_100 }, (_, i) => 100 + i));
  });

  test('a fault is an error, never a denial or a short list', async () => {
    link.cut();
    const unasked = user('many100');
    const requests = { ...VALID, evaluations: { ...VALID.evaluation, evaluations: [{}] } };
    for (const [route, request] of Object.entries(requests)) {
      expect([route, (await post(route, { ...request, subject: unasked })).status]).toEqual([route, 503]);
    }
  });
});

describe('the aliases file', () => {
  test.each(SAVED_FORMS)('may be saved as %s', (_form, save) => {
    const vocabulary = readAliasesFile(scratchFile('aliases.json', save(ALIASES)));
    expect([vocabulary.typeOf('record'), vocabulary.actionOf('write')]).toEqual(['forum', 'f_post']);
  });

  test.each([
    ['', ':1: this is not valid JSON'],
    ['[]', ':1: this must be an object'],
    ['{\n"type": {}}', ':2: "type" is neither "types" nor "actions"'],
    ['{"types": {"record": "froum"}}', '"record" must stand for one of user, board, forum'],
    ['{"actions": {"read": "!f_read"}}', '"read" must stand for "view" or an option'],
    ['{"actions": {"read": "f_read",\n"read": "f_list"}}', ':2: the key "read" appears twice'],
  ])('%j is refused', (text, cause) => {
    expect(() => readAliasesFile(scratchFile('aliases.json', text))).toThrow(cause);
  });
});
