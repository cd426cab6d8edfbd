const { startMariadb } = require('../servers/mariadb');
const { startRedis } = require('../servers/redis');

/** One MariaDB and one Redis for the tests that do not break them. */
module.exports = async () => {
  process.env.TEST_MARIADB_PORT = (await startMariadb()).port;
  process.env.TEST_REDIS_URL = (await startRedis()).url;
};
