const { execFileSync } = require('node:child_process');
const { readFileSync } = require('node:fs');
const { boardFile, createBoard } = require('../test/harness/boards/boards');
const { startServer } = require('../test/harness/product/pdp');
const { eventually } = require('../test/harness/processes');
const { startRedis } = require('../test/harness/servers/redis');
const { checkTarget, createOracle } = require('./oracle');

const ON_SERVER_CORE = ['taskset', '-c', '0'];
const ON_LOAD_CORE = ['taskset', '-c', '1'];
/** MariaDB and Redis run wherever the kernel finds room. */
const ON_ANY_CORE = ['taskset', '-c', '0,1'];
const SERVER_OPTIONS = { launcher: ON_SERVER_CORE, clientOptions: { timeoutMs: 30_000 } };

const pin = (pid, [command, flag, cores]) => execFileSync(command, ['-a', '-p', flag, cores, String(pid)]);
const portOf = (server) => Number(server.address.split(':')[1]);

/** One board, with its own Redis, a server on it, and the right answers. */
class Stage {
  static async create(name, mariadb, bin) {
    const sql = execFileSync(process.execPath, [boardFile('make-board.mjs'), name], {
      encoding: 'utf8',
      maxBuffer: 2 ** 28,
    });
    const board = await createBoard(sql, { port: mariadb.port });
    // An account for each board, because MariaDB counts query time by account.
    await board.query(
      `CREATE USER ${name}@localhost IDENTIFIED BY 'x'; GRANT SELECT ON ${board.database}.* TO ${name}@localhost`,
    );
    const redis = await startRedis({ args: ['--save', ''] });
    pin(redis.process.pid, ON_ANY_CORE);

    const stage = Object.assign(new Stage(), { name, bin, board, redis, oracle: await createOracle(board) });
    stage.server = await stage.startReplica();
    stage.port = portOf(stage.server);
    stage.checks = checkTarget(stage.port, stage.oracle.questions);
    return stage;
  }

  startReplica(...flags) {
    const storage = ['--mysql-url', this.board.urlAs(`${this.name}:x`), '--redis-url', this.redis.url];
    return startServer([...storage, ...flags], { ...SERVER_OPTIONS, bin: this.bin });
  }

  /** The same board, with another server on it that shares nothing with the first. */
  async servedBy(name, options, mysqlUrl = this.board.url) {
    const flags = ['--mysql-url', mysqlUrl, '--redis-url', this.redis.url, '--redis-prefix', name];
    const server = await startServer(flags, { ...SERVER_OPTIONS, bin: this.bin, ...options });
    const port = portOf(server);
    return Object.assign(new Stage(), this, {
      server,
      port,
      checks: checkTarget(port, this.oracle.questions),
      streamedChecks: undefined,
      batches: undefined,
    });
  }

  /** Asks about the 10,000 users of the questions until all are in memory. They stay there while calls go on. */
  async warm(server = this.server) {
    const hits = () => server.metric('pdp_cache_hits_total{tier="memory"}');
    const checks = this.oracle.steadyUserIds.map((userId) => ({ userId, option: 'f_read' }));
    await eventually(async () => {
      const before = await hits();
      await server.pdp.batchCheck({ checks });
      if ((await hits()) - before < checks.length) throw new Error('some users were not cached');
    });
  }

  async redisStatistic(name) {
    return Number(new RegExp(`^${name}:(.*)$`, 'm').exec(await this.redis.call('info', 'everything'))[1]);
  }

  /** The queries of this board's servers so far, the rows that they read, and the seconds that MariaDB spent on them. */
  async mysqlUse() {
    const [row] = await this.board.query('SELECT * FROM information_schema.user_statistics WHERE user = ?', [
      this.name,
    ]);
    return { queries: Number(row.SELECT_COMMANDS), rows: Number(row.ROWS_READ), busySeconds: row.BUSY_TIME };
  }

  peakMegabytes(server = this.server) {
    return (Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${server.pid}/status`, 'utf8'))[1]) * 1024) / 1e6;
  }
}

module.exports = { ON_LOAD_CORE, ON_SERVER_CORE, Stage, pin, portOf };
