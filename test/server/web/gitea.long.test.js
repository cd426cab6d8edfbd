// examples/forward-auth/gitea.ini and nginx.conf, run by the real programs.
const { appendFileSync } = require('node:fs');
const { userInfo } = require('node:os');
const { join } = require('node:path');
const { scratchFolder } = require('../../harness/cleanup');
const { eventually, freePort, launch, whenReady } = require('../../harness/processes');
const { createWebBoard, send, startWebServer } = require('../../harness/product/web');
const { condaProgram } = require('../../harness/servers/conda');
const { PROXIES, writeExample } = require('../../harness/servers/gateways');

async function startGitea() {
  const [folder, port] = [scratchFolder(), await freePort()];
  const settings = writeExample('gitea.ini', folder, {
    '[server]': `RUN_USER = ${userInfo().username}\nI_AM_BEING_UNSAFE_RUNNING_AS_ROOT = true\n[server]\nOFFLINE_MODE = true`,
    'HTTP_PORT = 3000': `HTTP_PORT = ${port}`,
    '[security]': '[security]\nINSTALL_LOCK = true',
  });
  appendFileSync(
    settings,
    `[database]\nDB_TYPE = sqlite3\nPATH = ${join(folder, 'gitea.db')}\n[cron.update_checker]\nENABLED = false\n`,
  );
  const program = condaProgram('gitea', 'gitea');
  const env = { HOME: folder, PATH: `${join(program, '..')}:${process.env.PATH}` };
  const gitea = launch(program, ['web', '--work-path', folder, '--config', settings], { env });
  await whenReady(gitea, async () => expect((await send(`http://127.0.0.1:${port}`, '/api/healthz')).status).toBe(200));
  return port;
}

test('a member arrives in Gitea signed in, with their name and address, and a ban shuts them out', async () => {
  const board = await createWebBoard(
    "UPDATE phpbb_users SET username = 'Zoë d''Arc &amp; Co', user_email = 'zoe@example.org' WHERE user_id = 5;\n",
  );
  const server = await startWebServer(['--mysql-url', board.url, '--share-email', '--decision-log']);
  const port = await freePort();
  const addresses = { '127.0.0.1:50080': server.webAddress, '127.0.0.1:3000': `127.0.0.1:${await startGitea()}` };
  const nginx = PROXIES.nginx(scratchFolder(), port, addresses);
  const visit = (path, headers) =>
    send(`http://127.0.0.1:${port}`, path, { headers: { host: 'wiki.example.org', ...headers } });
  await whenReady(nginx, async () => expect((await visit('/', { 'remote-user-id': '5' })).status).toBe(401));

  const zoe = await board.signIn('zoe');
  const profile = await visit('/user/settings', zoe);
  expect(profile.text).toContain('value="Zoë d&#39;Arc &amp; Co"');
  expect((await visit('/user/settings/account', zoe)).text).toContain('zoe@example.org');
  expect(server.stderr).not.toContain('zoe@example.org');

  const ofGitea = profile.headers['set-cookie'].map((line) => line.split(';')[0]);
  await board.query('INSERT INTO phpbb_banlist (ban_userid) VALUES (5)');
  const withBoth = { ...zoe, cookie: [zoe.cookie, ...ofGitea].join('; ') };
  await eventually(async () => expect((await visit('/user/settings', withBoth)).status).toBe(403), 4000);
});
