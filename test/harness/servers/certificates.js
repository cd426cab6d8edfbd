const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { scratchFolder } = require('../cleanup');
const { output } = require('../processes');

/** An authority `ca` with the certificates `server`, `client` and `elsewhere`, and the self-signed `stranger`. */
async function makeCertificates() {
  const folder = scratchFolder();
  const path = (name) => join(folder, `${name}.pem`);

  async function issue(name, ...extra) {
    const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes', '-keyout', path(`${name}.key`)];
    await output('openssl', ['req', '-x509', '-days', 2, '-subj', `/CN=${name}`, ...key, '-out', path(name), ...extra]);
  }
  const signedFor = (names) => [
    ...['-CA', path('ca'), '-CAkey', path('ca.key')],
    ...['-addext', `subjectAltName=${names}`, '-addext', 'basicConstraints=CA:FALSE'],
  ];
  await issue('ca');
  await issue('stranger');
  await issue('server', ...signedFor('IP:127.0.0.1,DNS:localhost'));
  await issue('client', ...signedFor('DNS:client.test'));
  await issue('elsewhere', ...signedFor('DNS:localhost'));
  return { path, pem: (name) => readFileSync(path(name), 'utf8') };
}

module.exports = { makeCertificates };
