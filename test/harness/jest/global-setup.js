const { startDatabase } = require('../servers/database');
const { startRedis } = require('../servers/redis');

/** One database and one Redis for the tests that do not break them. */
module.exports = async () => {
  process.env.TEST_DATABASE_PORT = (await startDatabase()).port;
  process.env.TEST_REDIS_URL = (await startRedis()).url;
};
