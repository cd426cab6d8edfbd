// Makes sure that the programs which the tests start are there. `h2load` as an argument adds the benchmark's.
import { spawnSync } from 'node:child_process';

const PACKAGES = {
  mariadbd: 'mariadb-server',
  'mariadb-install-db': 'mariadb-server',
  'redis-server': 'redis-server',
  openssl: 'openssl',
  ...(process.argv.includes('h2load') && { h2load: 'nghttp2-client' }),
};

// Debian puts servers where only root's PATH looks.
const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
const succeeds = (command) => spawnSync(command, { shell: true, env, stdio: 'ignore' }).status === 0;
const missingPrograms = () => Object.keys(PACKAGES).filter((program) => !succeeds(`command -v ${program}`));

function install(packages) {
  const isRoot = process.getuid?.() === 0;
  const canUseSudo = succeeds('sudo -n true') || (process.stdin.isTTY && succeeds('command -v sudo'));
  if (!succeeds('command -v apt-get') || !(isRoot || canUseSudo)) return;
  console.log(`The tests run against real servers. Installing with apt-get: ${packages}`);
  const aptGet = `${isRoot ? '' : 'sudo '}env DEBIAN_FRONTEND=noninteractive apt-get -qq`;
  spawnSync(`${aptGet} update; ${aptGet} install -y --no-install-recommends ${packages}`, {
    shell: true,
    env,
    stdio: ['inherit', 'ignore', 'inherit'],
  });
}

const packages = [...new Set(missingPrograms().map((program) => PACKAGES[program]))].join(' ');
if (packages !== '') install(packages);

if (missingPrograms().length > 0) {
  console.error(`These programs must be on the PATH: ${missingPrograms().join(', ')}.`);
  console.error(`  Debian, Ubuntu: sudo apt-get install ${packages}`);
  console.error('  macOS:          brew install mariadb redis openssl nghttp2');
  process.exit(1);
}
