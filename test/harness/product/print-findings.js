// Reads the binary log of the board at a URL, and sends its findings to the parent. Jest cannot load the library itself.
const { MysqlPool } = require('../../../dist/board/mysql/connection/pool');
const { parseMysqlUrl } = require('../../../dist/board/mysql/connection/settings');
const { openBinlog } = require('../../../dist/cache/watcher/binlog/open-binlog');
const { SILENT } = require('../../../dist/support/telemetry/logger');
const { SYSTEM_CLOCK } = require('../../../dist/support/async/clock');

const findings = {
  clear: (users) => process.send({ users, at: Date.now() }),
  clearVisitors: (visitors) => process.send({ visitors }),
  confirm: (at, hadGap) => process.send({ confirmedAt: Date.now() - (performance.now() - at), hadGap }),
  isInUse: () => true,
};

process.on('disconnect', () => process.exit());
const pool = new MysqlPool({ ...parseMysqlUrl(process.argv[2]), tablePrefix: 'phpbb_' }, 5000);
openBinlog(pool, { clock: SYSTEM_CLOCK, maxLagMs: 250, log: SILENT })
  .then((source) => source.run(findings, new AbortController().signal))
  .catch((error) => console.error(error));
