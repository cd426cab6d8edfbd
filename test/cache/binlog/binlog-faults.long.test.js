const { databasesAmong, startWithLog } = require('../../harness/servers/database');
const { runScenario } = require('../faults/scenario');

test.each(databasesAmong('mariadb', 'mysql-8.4'))(
  "with %s's binary log, no promise is broken under any kind of fault",
  async (database) => {
    const startMysql = () => startWithLog(database);
    const { violations, answers, logReadings } = await runScenario({ seed: 2, rounds: 1, binlog: true, startMysql });
    expect(violations.slice(0, 10)).toEqual([]);
    expect(answers).toBeGreaterThan(1000);
    expect(logReadings).toBeGreaterThan(1);
  },
  240_000,
);
