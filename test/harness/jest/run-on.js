const { startDatabase } = require('../servers/database');
const { startRedis } = require('../servers/redis');

/** Runs other test files, named from test/ and without `.test.js`, as TEST_ON=`servers` would. */
function runOn(servers, files) {
  // Jest gives each test file a copy of the environment.
  beforeAll(async () => {
    process.env.TEST_ON = servers;
    process.env.TEST_DATABASE_PORT = (await startDatabase()).port;
    process.env.TEST_REDIS_URL = (await startRedis()).url;
  });

  describe.each(files)(`on ${servers}, %s`, (file) => {
    require(`../../${file}.test`);
  });
}

module.exports = { runOn };
