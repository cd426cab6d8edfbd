const { join } = require('node:path');
const { BIN, ROOT, SAMPLE_BOARD, cli, startServer } = require('../../harness/product/pdp');
const { output, run } = require('../../harness/processes');

const example = (name) => join(ROOT, 'examples', name);

let server, env;
beforeAll(async () => {
  server = await startServer(['--board', SAMPLE_BOARD]);
  env = { PDP_SERVER: server.address };
});

test.concurrent.each([
  ['', [1]],
  ['club_sid=bob-session', [1, 2, 3, 4]],
  ['club_sid=admin-session', [1, 2, 3, 4, 5]],
])('the search with the cookie %j finds posts %j', async (cookie, ids) => {
  const text = await output(process.execPath, [example('search.mjs'), 'ride', cookie], { env });
  expect(text.match(/^\d+/gm).map(Number)).toEqual(ids);
});

test.concurrent.each([
  ['identify --cookie club_sid=alice-session --ip 127.0.0.1', 0, 'alice (user 3), signed in by their session'],
  [
    'identify --cookie club_sid=alice-session --ip 192.0.2.1',
    1,
    "the guest, because the address differs from the session's",
  ],
  ['identify --ip 203.0.113.9', 1, 'the guest, turned away because the address is banned'],
  [
    'can-view attachment:2 topic:3 --user alice',
    1,
    'attachment 2: shown\ntopic 3: not shown, because it is awaiting approval',
  ],
  [
    'can-view topic:4 --cookie club_sid=admin-session --ip 127.0.0.1',
    0,
    'viewer: admin (user 2), signed in by their session\ntopic 4: shown',
  ],
])('%s exits with %i and says why', async (command, code, printed) => {
  expect(await cli(command.split(' '), { env })).toMatchObject({ code, stdout: expect.stringContaining(printed) });
});

test.concurrent('a cookie can come from standard input, and a board file can answer', async () => {
  const script = `echo 'Cookie: club_sid=frank-session' | "$0" "$1" can-view topic:3 'forum:Ride planning' --json --cookie - --ip 127.0.0.1 --board "$2"`;
  const { code, stdout } = await run('sh', ['-c', script, process.execPath, BIN, SAMPLE_BOARD]);
  expect({ code, ...JSON.parse(stdout) }).toMatchObject({
    code: 0,
    viewerId: 8,
    results: [
      { kind: 'ITEM_KIND_TOPIC', id: 3, allowed: true },
      { kind: 'ITEM_KIND_FORUM', id: 4, allowed: true },
    ],
  });
});

test.concurrent.each([
  [['topic:1'], 'give either --user, or a request'],
  [['topic:1', '--cookie', 'club_u=3;', 'club_sid=alice-session'], 'item 2 must be forum:ID'],
])('can-view %j is an error that repeats no cookie', async (args, message) => {
  const { code, stderr } = await cli(['can-view', ...args], { env });
  expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
  expect(stderr).not.toContain('alice-session');
});
