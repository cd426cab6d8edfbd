const { existsSync, readFileSync, readdirSync, symlinkSync } = require('node:fs');
const { dirname, join } = require('node:path');
const { createProgram } = require('../dist/cli/program');
const { scratchFile } = require('./harness/boards/saved-forms');
const { VISITORS, createVisitorBoard, setConfig } = require('./harness/boards/visitors');
const { freePort, launch, output, run, whenReady } = require('./harness/processes');
const { BIN, ROOT, RPCS, SAMPLE_BOARD, cli, engine, sharedRedis, startServer } = require('./harness/product/pdp');

const PAGES = readdirSync(join(ROOT, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const namesIn = (text, pattern) => [...new Set(text.match(pattern))].sort();
const blocksOn = (page, language) =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map(([, text]) => text);

/** In a `console` block, a command starts with "$ " and goes on while a line ends in a backslash or inside quotes. */
function transcriptsOn(page) {
  const entries = blocksOn(page, 'console').flatMap((block) => block.split(/^\$ /m).slice(1));
  return entries.map((entry) => {
    const [, command, printed] = /^((?:'[^']*'|\\\n|[^'\n])*)\n(.*)$/s.exec(entry);
    return { page, command, printed };
  });
}

function startService({ address }) {
  const env = { PDP_SERVER: address, PORT: '0' };
  const service = launch(process.execPath, [join(ROOT, 'examples/service.mjs')], { env });
  return whenReady(service, () => /127\.0\.0\.1:\d+/.exec(service.stdout)[0]);
}

let server, env, webAddress, serviceAddress, folder;

beforeAll(async () => {
  webAddress = `127.0.0.1:${await freePort()}`;
  server = await startServer(['--board', SAMPLE_BOARD, '--web-listen', webAddress]);
  env = { PDP_SERVER: server.address };

  serviceAddress = await startService(server);

  folder = dirname(scratchFile('promises.yaml', blocksOn('docs/audit.md', 'yaml')[0]));
  symlinkSync(join(ROOT, 'sample'), join(folder, 'sample'));
});

const withOurAddresses = (text) =>
  text
    .replaceAll('127.0.0.1:50051', server.address)
    .replaceAll('127.0.0.1:50080', webAddress)
    .replaceAll('127.0.0.1:3000', serviceAddress);

test.each(['README.md', ...PAGES].flatMap(transcriptsOn))('$page: $command', async ({ command, printed }) => {
  const script = withOurAddresses(command)
    .replace(/(?:npx )?phpbb-pdp /, () => '"$0" "$1" ')
    .replace('curl ', "curl --silent --show-error --noproxy '*' ");
  const { stdout, stderr } = await run('sh', ['-c', script, process.execPath, BIN], { env, cwd: folder });
  expect((stdout + stderr).replaceAll('\r', '').trimEnd()).toBe(printed.trimEnd());
});

test("the guide's code is that of the service that answers its requests", () => {
  expect(read('examples/service.mjs')).toContain(blocksOn('docs/guide.md', 'js')[0]);
});

test("the guide's service believes no forwarded address, and takes an error for neither yes nor no", async () => {
  const statusWith = async (headers) => {
    const response = await fetch(`http://${serviceAddress}/`, {
      headers: { cookie: 'club_sid=alice-session', ...headers },
    });
    return response.status;
  };
  expect(await statusWith({ 'x-forwarded-for': '203.0.113.1' })).toBe(200);
  expect(await statusWith({ cookie: 'club_sid=erin-session' })).toBe(401);
  expect(await statusWith({ 'user-agent': 'x'.repeat(5000) })).toBe(400);
});

test("the guide leads from a board's config.php to a member's page", async () => {
  const board = await createVisitorBoard(setConfig('ip_check', 0));
  const config = scratchFile(
    'config.php',
    `<?php $dbhost = '127.0.0.1'; $dbport = '${board.port}'; $dbname = '${board.database}';
     $dbuser = 'reader'; $dbpasswd = 'read-secret'; $table_prefix = 'phpbb_';`,
  );
  expect(await cli(['verify', '--phpbb-config', config])).toMatchObject({ code: 0 });
  const address = await startService(await startServer(['--phpbb-config', config]));
  const { cookie, userAgent } = VISITORS[2];
  const response = await fetch(`http://${address}/`, { headers: { cookie, 'user-agent': userAgent } });
  const [{ username }] = await board.query('SELECT username FROM phpbb_users WHERE user_id = 2');
  expect(await response.json()).toMatchObject({ username });
});

test("the client's example runs", async () => {
  const code = withOurAddresses(blocksOn('docs/client.md', 'js')[0]);
  const printed = await output(process.execPath, ['--input-type=module', '--eval', code], {
    cwd: ROOT,
    env: { FORCE_COLOR: '0' },
  });
  expect(printed).toMatch(/^true\n.*^2 \[ 2, 4, 5 \]$/ms);
});

test('the example of a board file opens', async () => {
  const pdp = await engine({ boardFile: scratchFile('board.json', blocksOn('docs/board-files.md', 'json')[0]) });
  expect(await pdp.check({ userId: 3, option: 'f_read', forumId: 2 })).toEqual({
    allowed: false,
    note: 'NOTE_UNSPECIFIED',
  });
});

test('the commands that need a board of your own have the flags that the manual gives them', () => {
  const scripts = ['README.md', ...PAGES].flatMap((page) => blocksOn(page, 'sh')).join('');
  const uses = [...scripts.replaceAll('\\\n', '').matchAll(/phpbb-pdp ([a-z-]+) (.*)/g)];
  const { commands } = createProgram();
  expect(uses).not.toEqual([]);
  for (const [, name, rest] of uses) {
    const flags = commands.find((command) => command.name() === name).options.map((option) => option.long);
    expect(flags).toEqual(expect.arrayContaining(namesIn(rest, /--[a-z-]+/g)));
  }
});

test('every RPC and every metric is documented', async () => {
  expect(Object.keys(RPCS).filter((rpc) => !read('docs/api.md').includes(`\`${rpc}\``))).toEqual([]);
  const withRedis = await startServer(['--mysql-url', (await createVisitorBoard()).url, '--redis-url', sharedRedis()]);
  const { body } = await withRedis.http('/metrics');
  expect(namesIn(read('docs/deployment.md'), /pdp_\w+/g)).toEqual(namesIn(body, /(?<=# TYPE )pdp_\w+/g));
});

test('links lead to files and headings that exist, and the README leads to every page', () => {
  const linksOn = (page) =>
    namesIn(read(page), /(?<=\]\()[^):]+(?=\))/g).map((link) =>
      link.startsWith('#') ? page + link : join(dirname(page), link),
    );
  const anchorsOn = (page) =>
    namesIn(read(page), /(?<=^#+ ).*/gm).map((heading) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const isBroken = (link) => {
    const [file, anchor] = link.split('#');
    return !existsSync(join(ROOT, file)) || (anchor !== undefined && !anchorsOn(file).includes(anchor));
  };
  expect(['README.md', 'CHANGELOG.md', ...PAGES].flatMap(linksOn).filter(isBroken)).toEqual([]);
  expect(PAGES.filter((page) => !linksOn('README.md').includes(page))).toEqual([]);
});
