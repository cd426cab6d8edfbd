const { status } = require('@grpc/grpc-js');
const { EDGE_BOARD, GENERATED, createBoard, generatedBoard, readBoardText } = require('../../harness/boards/boards');
const { RPCS, SAMPLE_BOARD, stockClient } = require('../../harness/product/pdp');
const { startWebServer } = require('../../harness/product/web');

const STATUSES = { invalid_argument: 400, failed_precondition: 400, unavailable: 503, unimplemented: 501 };
const VIA_JSON = Object.keys(RPCS).filter((name) => !RPCS[name].requestStream);
const ENDING = VIA_JSON.filter((name) => name !== 'Watch');

/** The stock gRPC client writes null for an absent message, which JSON leaves out. */
const withoutNulls = (value) => JSON.parse(JSON.stringify(value, (_key, inner) => inner ?? undefined));

async function overGrpc(client, name, request) {
  try {
    return withoutNulls(await client.call(name, request));
  } catch (error) {
    const code = status[error.code].toLowerCase();
    return { status: STATUSES[code], code, message: error.details };
  }
}

async function overJson(server, name, request) {
  const answer = await server.rpc(name, request);
  if (answer.status !== 200) return { status: answer.status, ...answer.json };
  if (!answer.lines) return answer.json;
  expect(answer.lines.at(-1)).toEqual({ end: true });
  return answer.lines.slice(0, -1);
}

describe('JSON and gRPC', () => {
  let board, server, client;
  beforeAll(async () => {
    board = await createBoard(EDGE_BOARD);
    server = await startWebServer(['--mysql-url', board.writerUrl, '--allow-writes']);
    client = stockClient(server.address);
  });

  async function same(name, request) {
    const answer = await overJson(server, name, request);
    expect([name, answer]).toEqual([name, await overGrpc(client, name, request)]);
    return answer;
  }

  test('agree on the edge cases', async () => {
    for (const { case: what, allowed, ...check } of JSON.parse(readBoardText('edge/board.checks.json'))) {
      expect([what, (await same('Check', check)).allowed]).toEqual([what, allowed]);
      await same('Explain', check);
    }
  });

  test.each(ENDING)('agree on an empty %s', (name) => same(name, {}));

  test.each([
    ['Check', { userId: 0, option: 'f_read' }],
    ['Check', { userId: 2, option: 'x'.repeat(256) }],
    ['CheckAnywhere', { userId: 2, options: ['!f_read'] }],
    ['BatchCheck', { checks: [{ userId: 2, option: 'f_read' }, { userId: 2 }] }],
    ['BatchCheck', { checks: Array(10_001).fill({ userId: 2, option: 'f_read' }) }],
    ['GetList', { mode: 99 }],
    ['GetList', { userIds: Array(100_001).fill(2) }],
    ['CanView', { userId: 2, items: [{ id: 1 }] }],
    ['SetRole', { roleId: 99_999 }],
  ])('give the same error for a bad %s', async (name, request) => {
    expect(await same(name, request)).toMatchObject({ status: 400, code: 'invalid_argument' });
  });

  test.each(GENERATED)("both give phpBB's answers on %s", async (name) => {
    const { sql, answers } = generatedBoard(name);
    await board.replaceRows(await (await createBoard(sql)).dump());
    await same('Invalidate', {});

    const { options, scopes, rows, users } = answers;
    for (const [id, { aclGet }] of Object.entries(users)) {
      const checks = scopes.flatMap((forumId) => options.map((option) => ({ userId: Number(id), option, forumId })));
      const { results } = (await server.rpc('BatchCheck', { checks })).json;
      expect(results.map((result) => Number(result.allowed)).join('')).toBe(aclGet.map((row) => rows[row]).join(''));
    }

    const [userId, forumId] = [Number(Object.keys(users).at(-1)), scopes[1]];
    await same('BatchCheck', { checks: options.map((option) => ({ userId, option, forumId })) });
    await same('CheckAny', { userId, options: ['f_read', '!m_edit'], forumId });
    await same('CheckAnywhere', { userId, options: ['m_edit', 'f_nonsense'] });
    await same('ListForums', { userId, option: 'f_read' });
    await same('ListOptions', { userId, forumId });
    await same('GetList', { options: ['m_%'], mode: 'GET_LIST_MODE_ASSIGNED' });
    await same('GetRawData', { userIds: [userId] });
    await same('GetRoleData', { holderKind: 'HOLDER_KIND_GROUP' });
    await same('FindUsers', { userIds: [userId] });
    await same('AddOptions', { options: [{ name: 'u_wiki', isGlobal: true }], dryRun: true });
  });
});

describe('the JSON mapping', () => {
  let server;
  beforeAll(async () => {
    server = await startWebServer(['--board', SAMPLE_BOARD]);
  });

  test.each([
    [{ user_id: 3, option: 'f_post', forum_id: 2 }, true],
    [{ userId: 3, option: 'f_post', forumId: 2 }, true],
    [{ userId: '3', option: 'f_post', forum_id: '0.2e1' }, true],
    [{ userId: 3, option: 'f_post', forumId: null }, false],
  ])('reads %j, and writes the defaults out', async (request, allowed) => {
    expect((await server.rpc('Check', request)).text).toBe(`{"allowed":${allowed},"note":"NOTE_UNSPECIFIED"}`);
  });

  test('reads an enum by its number too', async () => {
    const list = async (mode) => (await server.rpc('GetList', { options: ['a_board'], mode })).lines;
    expect(await list(2)).toEqual(await list('GET_LIST_MODE_ASSIGNED'));
    expect(await list(2)).not.toEqual(await list(1));
  });

  test.each([
    ['GetList', '{"user_id": [3]}', 'the request has no field "user_id"; its fields are user_ids, options'],
    ['GetList', '{"__proto__": {}}', 'the request has no field "__proto__"'],
    ['GetList', '{"user_ids": [3], "userIds": []}', 'the request has both user_ids and userIds'],
    ['GetList', '{"user_ids": 3}', 'user_ids must be an array'],
    ['GetList', '{"user_ids": [3, null]}', 'user_ids[1] must be a whole number'],
    ['GetList', '{"mode": "ASSIGNED"}', 'mode must be one of GET_LIST_MODE_UNSPECIFIED'],
    ['BatchCheck', '{"checks": [{}, {"forum": 2}]}', 'checks[1] has no field "forum"'],
    ['BatchCheck', '{"checks": [[]]}', 'checks[0] must be an object'],
    ['Check', '{"option": 5}', 'option must be a string'],
    ['Check', '{"option": "\\ud800"}', 'option must be a string of Unicode text'],
    ['ListForums', '{"clean": "false"}', 'clean must be true or false'],
    ['CanView', '{"user_id": 3, "visitor": {}}', 'the request may have user_id or visitor, not both'],
    ...['-1', '2.5', '4294967296', '1e400', '""', '"0x3"', '" 3"', 'true', '[3]'].map((id) => [
      'Check',
      `{"user_id": ${id}}`,
      'user_id must be a whole number from 0 to 4294967295',
    ]),
  ])('refuses a %s of %s', async (name, body, message) => {
    expect(await server.web(RPCS[name].path, { body })).toMatchObject({
      status: 400,
      json: { code: 'invalid_argument', message: expect.stringContaining(message) },
    });
  });

  test.each(['{"visitor": {"cookie": sid=secret}}', '{"visitor": {"cookie": ["secret"]}}', 'secret'])(
    'quotes nothing of %s',
    async (body) => {
      const { status: answered, text } = await server.web(RPCS.Identify.path, { body });
      expect([answered, text]).toEqual([400, expect.not.stringContaining('secret')]);
    },
  );

  test('has no CheckStream', async () => {
    expect(await server.rpc('CheckStream')).toMatchObject({ status: 404, json: { code: 'unimplemented' } });
  });

  test('is described by /openapi.json, down to the fields of real answers', async () => {
    const { json: document, text } = await server.web('/openapi.json');
    const { schemas } = document.components;
    expect(Object.keys(document.paths).sort()).toEqual(VIA_JSON.map((name) => RPCS[name].path).sort());
    expect(Object.keys(schemas)).toEqual(expect.arrayContaining(text.match(/(?<=#\/components\/schemas\/)\w+/g)));
    expect(schemas.CheckRequest.properties.userId.description).toContain('Guests are user 1');

    function expectToFit(value, { $ref, ...own }) {
      const schema = $ref ? schemas[$ref.split('/').at(-1)] : own;
      if (schema.type === 'array') value.forEach((item) => expectToFit(item, schema.items));
      else if (schema.enum) expect(schema.enum).toContain(value);
      else if (schema.type !== 'object') expect(typeof value).toBe(schema.type.replace('integer', 'number'));
      else for (const key of Object.keys(value)) expectToFit(value[key], schema.properties[key]);
    }
    for (const [name, request] of Object.entries({
      Describe: {},
      Explain: { userId: 6, option: 'f_post', forumId: 2 },
    })) {
      const { content } = document.paths[RPCS[name].path].post.responses[200];
      expectToFit((await server.rpc(name, request)).json, content['application/json'].schema);
    }
  });
});
