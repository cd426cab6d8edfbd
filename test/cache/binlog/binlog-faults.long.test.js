const { startMariadb } = require('../../harness/servers/mariadb');
const { HAS_MYSQL_57, startMysql57 } = require('../../harness/servers/mysql57');
const { runScenario } = require('../faults/scenario');

const servers = [['MariaDB', startMariadb], ...(HAS_MYSQL_57 ? [['MySQL 5.7', startMysql57]] : [])];

test.each(servers)(
  "with %s's binary log, no promise is broken under any kind of fault",
  async (_name, startMysql) => {
    const { violations, answers, logReadings } = await runScenario({ seed: 2, rounds: 1, binlog: true, startMysql });
    expect(violations.slice(0, 10)).toEqual([]);
    expect(answers).toBeGreaterThan(1000);
    expect(logReadings).toBeGreaterThan(1);
  },
  240_000,
);
