/** The first of each is the default. */
const DATABASES = ['mariadb', 'mysql-5.7', 'mysql-8.0', 'mysql-8.4', 'mysql-9'];
const CACHES = ['redis', 'valkey'];

/** The servers that TEST_ON names, as in TEST_ON=mysql-8.4,valkey. */
function chosenServers() {
  const names = (process.env.TEST_ON ?? '').split(',').filter(Boolean);
  const known = [...DATABASES, ...CACHES];
  const unknown = names.find((name) => !known.includes(name));
  if (unknown) throw new Error(`TEST_ON has ${unknown}, but may name: ${known.join(', ')}`);
  const among = (kind) => names.find((name) => kind.includes(name)) ?? kind[0];
  return { database: among(DATABASES), cache: among(CACHES) };
}

module.exports = { chosenServers };
