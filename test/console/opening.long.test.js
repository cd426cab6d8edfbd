const { gzipSync } = require('node:zlib');
const { EDGE_BOARD, createBoard, readBoardText } = require('../harness/boards/boards');
const { scratchFile } = require('../harness/boards/saved-forms');
const { scratchFolder } = require('../harness/cleanup');
const { freePort, launch, whenReady } = require('../harness/processes');
const { BIN, RPCS, SAMPLE_BOARD, cli } = require('../harness/product/pdp');
const { send } = require('../harness/product/web');
const { launchNginx } = require('../harness/servers/nginx');
const { newPage, open, shows, visit } = require('./pages');

async function startConsole(args, options) {
  const running = launch(process.execPath, [BIN, 'console', ...args], options);
  await whenReady(running, () => expect(running.stdout).toContain('Ctrl-C'));
  const [, url] = /(http:\S+)\/\n/.exec(running.stdout);
  return Object.assign(running, { url });
}

describe('the command', () => {
  test('opens a backup, a board file and a config.php, side by side', async () => {
    const { port, database } = await createBoard(EDGE_BOARD);
    const config = `<?php $dbhost = '127.0.0.1'; $dbport = '${port}'; $dbname = '${database}';
      $dbuser = 'reader'; $dbpasswd = 'read-secret'; $table_prefix = 'phpbb_';`;
    const backup = `${readBoardText('schema.sql')}${EDGE_BOARD}-- Dump completed\n`;
    // A variable that is meant for `serve`.
    const env = { PDP_MYSQL_URL: `mysql://reader:read-secret@127.0.0.1:${port}/another` };
    const consoles = [];
    for (const [file, name] of [
      [scratchFile('backup.sql.gz', gzipSync(backup)), 'u3'],
      [SAMPLE_BOARD, 'alice'],
      [scratchFile('config.php', config), 'u3'],
    ]) {
      consoles.push(await startConsole([file], { env }));
      await shows((await open(consoles.at(-1), '/users/3')).locator('h1'), name);
    }
    for (const running of consoles) {
      running.signal('SIGINT');
      expect(await running.exited).toBe(0);
    }
  });

  test.each([
    [[], 'name a backup, a board file or a config.php'],
    [['missing.sql'], 'there is no such file'],
    [['missing.php'], 'there is no such file'],
    [[SAMPLE_BOARD, '--mysql-url', 'mysql://127.0.0.1/board'], 'cannot go with'],
    [[SAMPLE_BOARD, '--web-listen', '0.0.0.0:0'], 'loopback only'],
  ])('refuses %j', async (args, message) => {
    expect(await cli(['console', ...args])).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(message) });
  });
});

describe('behind nginx', () => {
  /** Chromium takes any name below "localhost" for this machine, and the server does not. */
  async function startSite(locationFor, flagsFor = () => []) {
    const port = await freePort();
    const origin = `http://board.localhost:${port}`;
    const server = await startConsole([SAMPLE_BOARD, '--web-listen', '127.0.0.1:0', ...flagsFor(origin)]);
    const nginx = launchNginx(scratchFolder(), `server { listen 127.0.0.1:${port}; ${locationFor(server.url)} }`);
    const ask = (path, options) => send(`http://127.0.0.1:${port}`, path, options);
    await whenReady(nginx, () => ask('/'));
    return { origin, ask };
  }

  const PLAIN = (url) => `location / { proxy_pass ${url}; }`;
  const WITH_HOST = (url) => `location / { proxy_pass ${url}; proxy_set_header Host $http_host; }`;
  const BELOW = (url) => `location /tools/pdp/ { proxy_pass ${url}/; }`;

  test.each([
    ['at the root', PLAIN, ''],
    ["with the browser's Host", WITH_HOST, ''],
    ['below a path', BELOW, '/tools/pdp'],
  ])('%s, it works with --public-url, and for no other site', async (_name, location, path) => {
    const { origin, ask } = await startSite(location, (own) => ['--public-url', own + path]);
    const site = { url: origin + path };
    const page = await open(site, '/forums/2');
    expect(await page.getByRole('link', { name: 'Findings' }).getAttribute('href')).toBe(`${path}/findings`);
    await page.getByRole('link', { name: 'carol' }).first().click();
    await shows(page.getByRole('complementary'), /carol[^]*Allowed/);
    expect(page.url()).toContain(`${site.url}/users/5?`);
    await page.reload();
    await shows(page.locator('h1'), 'carol');
    await page.goBack();
    await shows(page.locator('h1'), 'General chat');
    await visit(page, site, '/');
    await shows(page.getByRole('grid'), 'Registered users');
    expect(page.problems).toEqual([]);

    const statusFrom = async (from) => {
      const headers = { origin: from, host: new URL(from).host };
      return (await ask(path + RPCS.Describe.path, { json: {}, headers })).status;
    };
    expect([await statusFrom(origin), await statusFrom('http://other.example')]).toEqual([200, 403]);
  });

  test.each([
    ['no --public-url', PLAIN, '/', 'Start it with --public-url ORIGIN,'],
    ['no --public-url, below a path', BELOW, '/tools/pdp/users/3', 'Start it with --public-url ORIGIN/tools/pdp,'],
    ["no --public-url, and the browser's Host", WITH_HOST, '/', 'start the server with --public-url'],
    ['a path that is passed on', (url) => `location /pdp/ { proxy_pass ${url}; }`, '/pdp/', 'must take that path off'],
    ['a path without its slash', (url) => `location /pdp { proxy_pass ${url}/; }`, '/pdp', 'end the address with a'],
  ])('with %s, the page says what to set', async (_name, location, path, advice) => {
    const { origin } = await startSite(location);
    const page = await newPage();
    await page.goto(origin + path);
    await shows(page.locator('body'), advice.replace('ORIGIN', origin));
  });
});
