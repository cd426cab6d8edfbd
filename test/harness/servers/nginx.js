const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { launch } = require('../processes');

/** Runs nginx with these settings in its http block, and with all of its files in one folder. */
function launchNginx(folder, settings) {
  const paths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${folder};`);
  const http = `access_log off; ${paths.join(' ')} ${settings}`;
  const main = join(folder, 'main.conf');
  writeFileSync(main, `daemon off; master_process off; pid ${folder}/pid; events {} http { ${http} }`);
  return launch('nginx', ['-e', 'stderr', '-p', folder, '-c', main]);
}

module.exports = { launchNginx };
