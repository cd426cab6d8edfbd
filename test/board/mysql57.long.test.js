const { HAS_MYSQL_57, startMysql57 } = require('../harness/servers/mysql57');

/** The files whose subject is SQL. */
const FILES = [
  'rules/recorded-answers',
  'board/databases.long',
  'board/connections',
  'service/consistency',
  'service/write/writes',
  'service/write/model-writes',
  'cli/names.long',
  'service/verify',
  'service/audit/audit',
  'board/digests',
  'board/rule-updates',
  'rules/duplicate-options',
  'rules/visitors-recorded',
  'service/visitors/visitors-shapes',
];

(HAS_MYSQL_57 ? describe : describe.skip)('on MySQL 5.7', () => {
  const before = process.env.TEST_MARIADB_PORT;
  beforeAll(async () => {
    process.env.TEST_MARIADB_PORT = (await startMysql57()).port;
    process.env.TEST_ON = 'mysql-5.7';
  }, 180_000);
  afterAll(() => {
    process.env.TEST_MARIADB_PORT = before;
    delete process.env.TEST_ON;
  });

  describe.each(FILES)('%s', (name) => {
    require(`../${name}.test`);
  });
});
