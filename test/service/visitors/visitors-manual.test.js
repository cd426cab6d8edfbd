const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { BIN, ROOT, SAMPLE_BOARD, cli, startServer } = require('../../harness/product/pdp');
const { launch, output, run, whenReady } = require('../../harness/processes');

const PAGE = readFileSync(join(ROOT, 'docs/visitors.md'), 'utf8');
const example = (name) => join(ROOT, 'examples', name);

let server, env;
beforeAll(async () => {
  server = await startServer(['--board', SAMPLE_BOARD]);
  env = { PDP_SERVER: server.address };
});

test("the manual's code is that of the examples", () => {
  const sources = ['greet.mjs', 'search.mjs'].map((name) => readFileSync(example(name), 'utf8')).join();
  const blocks = [...PAGE.matchAll(/```js\n(.*?)```/gs)].map(([, code]) => code);
  expect(blocks).toHaveLength(2);
  for (const code of blocks) expect(sources).toContain(code);
});

test('the web app greets the member, and believes no forwarded address', async () => {
  const app = launch(process.execPath, [example('greet.mjs')], { env: { ...env, PORT: '0' } });
  const url = await whenReady(app, () => /http:\S+/.exec(app.stdout)[0]);
  const greeting = async (headers) => (await fetch(url, { headers })).text();
  expect(await greeting({ cookie: 'club_sid=alice-session', 'x-forwarded-for': '203.0.113.1' })).toBe(
    'Hello, alice!\n',
  );
  expect(await greeting({ cookie: 'club_sid=erin-session' })).toBe('Hello! Sign in on the board.\n');
  expect(await greeting({ 'user-agent': 'x'.repeat(5000) })).toBe('Your headers are too long.\n');
});

test.concurrent.each([
  ['', [1]],
  ['club_sid=bob-session', [1, 2, 3, 4]],
  ['club_sid=admin-session', [1, 2, 3, 4, 5]],
])('the search with the cookie %j finds posts %j', async (cookie, ids) => {
  const text = await output(process.execPath, [example('search.mjs'), 'ride', cookie], { env });
  expect(text.match(/^\d+/gm).map(Number)).toEqual(ids);
});

const TRANSCRIPTS = [...PAGE.matchAll(/^\$ phpbb-pdp (.*)\n([^$`]*)/gm)].map(([, command, printed]) => [
  command,
  printed,
]);

test.concurrent.each(TRANSCRIPTS)('%s prints what the manual says', async (command, printed) => {
  const { code, stdout } = await cli(command.split(' '), { env });
  expect([stdout, code]).toEqual([printed, printed.includes('because') ? 1 : 0]);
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
