// Makes sure that the programs which the tests start are there.
// usage: install-servers.mjs [h2load] [long], which add those of the benchmark and of the long tests.
// What comes from conda-forge is installed by the tests themselves: see test/harness/servers/conda.js.
import { spawnSync } from 'node:child_process';

// Debian puts servers where only root's PATH looks.
const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
const succeeds = (command) => spawnSync(command, { shell: true, env, stdio: 'ignore' }).status === 0;

const program = (name, debianPackage = name, service = undefined) => ({
  name,
  debianPackage,
  service,
  test: `command -v ${name}`,
});

const ALWAYS = [
  program('mariadbd', 'mariadb-server', 'mariadb'),
  program('mariadb-install-db', 'mariadb-server'),
  program('mariadb-dump', 'mariadb-client'),
  program('redis-server', 'redis-server', 'redis-server'),
  program('openssl'),
  program('curl'),
];
const ON_LINUX = [
  { name: 'Galera', debianPackage: 'galera-4', test: 'test -e /usr/lib/galera/libgalera_smm.so' },
  program('rsync'),
  { name: 'a font', debianPackage: 'fonts-dejavu-core', test: 'find /usr/share/fonts -name "*.ttf" | grep .' },
];
const ON_REQUEST = {
  h2load: [program('h2load', 'nghttp2-client')],
  long: [
    program('nginx', 'nginx', 'nginx'),
    program('caddy', 'caddy', 'caddy'),
    program('php', 'php-cli'),
    program('chromium'),
    ...(process.platform === 'linux' ? ON_LINUX : []),
  ],
};

// Debian starts a server as it installs it, unless this file says no. A machine's own policy is left as it is.
const POLICY = '/usr/sbin/policy-rc.d';
const FORBID_STARTING = `
  if [ ! -e ${POLICY} ]; then
    trap 'rm -f ${POLICY}' EXIT
    trap 'exit 1' HUP INT TERM
    printf '#!/bin/sh\\nexit 101\\n' > ${POLICY} && chmod +x ${POLICY}
  fi`;

const packagesOf = (needs) => [...new Set(needs.map((need) => need.debianPackage))].join(' ');

function install(needs) {
  const isRoot = process.getuid?.() === 0;
  const canUseSudo = succeeds('sudo -n true') || (process.stdin.isTTY && succeeds('command -v sudo'));
  if (!succeeds('command -v apt-get') || !(isRoot || canUseSudo)) return;
  console.log(`The tests run against real servers. Installing with apt-get: ${packagesOf(needs)}`);
  const services = needs.flatMap((need) => need.service ?? []);
  const script = [
    FORBID_STARTING,
    'apt-get -qq update',
    `DEBIAN_FRONTEND=noninteractive apt-get -qq install -y --no-install-recommends ${packagesOf(needs)}`,
    ...services.map((service) => `systemctl disable ${service} 2>/dev/null`),
  ].join('\n');
  const [command, ...args] = [...(isRoot ? [] : ['sudo']), 'sh', '-c', script];
  spawnSync(command, args, { env, stdio: ['inherit', 'ignore', 'inherit'] });
}

const requested = process.argv.slice(2);
if (!requested.every((name) => Object.hasOwn(ON_REQUEST, name))) {
  console.error(`The arguments may be: ${Object.keys(ON_REQUEST).join(', ')}.`);
  process.exit(2);
}
const wanted = [...ALWAYS, ...requested.flatMap((name) => ON_REQUEST[name])];
const findMissing = () => wanted.filter((need) => !succeeds(need.test));

if (findMissing().length > 0) install(findMissing());

const missing = findMissing();
if (missing.length > 0) {
  console.error(`These must be installed, with programs on the PATH: ${missing.map((need) => need.name).join(', ')}.`);
  console.error(`  Debian, Ubuntu: sudo apt-get install ${packagesOf(missing)}`);
  console.error('  macOS:          brew install mariadb redis openssl nghttp2 nginx caddy php');
  process.exit(1);
}
