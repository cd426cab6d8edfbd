const { readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { launch } = require('../processes');
const { ROOT } = require('../product/pdp');
const { condaProgram } = require('./conda');
const { launchNginx } = require('./nginx');

function writeExample(name, folder, replacements) {
  let contents = readFileSync(join(ROOT, 'examples/forward-auth', name), 'utf8');
  for (const [old, replacement] of Object.entries(replacements)) {
    expect(contents).toContain(old);
    contents = contents.replaceAll(old, replacement);
  }
  writeFileSync(join(folder, name), contents);
  return join(folder, name);
}

/** Each runs its file of examples/forward-auth/, with some of its text replaced. */
const PROXIES = {
  nginx(folder, port, replacements) {
    const site = writeExample('nginx.conf', folder, { 'listen 80;': `listen 127.0.0.1:${port};`, ...replacements });
    const board = writeExample('nginx-board.conf', folder, { '127.0.0.1:50080': replacements['127.0.0.1:50080'] });
    const boardHost = `server { listen 127.0.0.1:${port}; server_name forum.example.org; include ${board}; }`;
    // With the setting that lets the most through.
    return launchNginx(folder, `underscores_in_headers on; include ${site}; ${boardHost}`);
  },
  Caddy(folder, port, replacements) {
    const site = writeExample('Caddyfile', folder, { 'wiki.example.org': `http://:${port}`, ...replacements });
    const main = join(folder, 'main');
    const boardHost = `http://forum.example.org:${port} {\nimport phpbb-return\n}`;
    writeFileSync(main, `{\nadmin off\nauto_https off\ndefault_bind 127.0.0.1\n}\nimport ${site}\n${boardHost}\n`);
    const env = { HOME: folder, XDG_DATA_HOME: folder, XDG_CONFIG_HOME: folder };
    return launch('caddy', ['run', '--adapter', 'caddyfile', '--config', main], { env });
  },
  Traefik(folder, port, replacements) {
    return launch(condaProgram('traefik', 'traefik'), [
      `--providers.file.filename=${writeExample('traefik.yml', folder, replacements)}`,
      `--entryPoints.web.address=127.0.0.1:${port}`,
      '--global.checkNewVersion=false',
    ]);
  },
};

module.exports = { PROXIES, writeExample };
