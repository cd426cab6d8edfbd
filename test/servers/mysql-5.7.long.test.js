const { runOn } = require('../harness/jest/run-on');
const { HAS_MYSQL_57 } = require('../harness/servers/database');
const SQL_SUITES = require('./sql-suites');

(HAS_MYSQL_57 ? describe : describe.skip)('the oldest MySQL', () => runOn('mysql-5.7', SQL_SUITES));
