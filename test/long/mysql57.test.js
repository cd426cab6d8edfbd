const { HAS_MYSQL_57, startMysql57 } = require('../../harness/mysql57');

/** The files whose subject is SQL. */
const FILES = [
  'recorded-answers',
  'long/databases',
  'connections',
  'consistency',
  'writes',
  'model-writes',
  'long/names',
  'verify',
  'audit',
  'digests',
  'rule-updates',
  'duplicate-options',
  'visitors-recorded',
  'visitors-shapes',
];

(HAS_MYSQL_57 ? describe : describe.skip)('on MySQL 5.7', () => {
  const before = process.env.TEST_MARIADB_PORT;
  beforeAll(async () => {
    process.env.TEST_MARIADB_PORT = (await startMysql57()).port;
    process.env.TEST_ON_MYSQL_57 = 'yes';
  }, 180_000);
  afterAll(() => {
    process.env.TEST_MARIADB_PORT = before;
    delete process.env.TEST_ON_MYSQL_57;
  });

  describe.each(FILES)('%s', (name) => {
    require(`../${name}.test`);
  });
});
