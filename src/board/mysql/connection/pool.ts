import { SYSTEM_CLOCK } from '../../../support/async/clock';
import { Connection, Dialect } from './connection';
import { QueryRunner } from './query-runner';
import { type PoolSize, type WorkKind, Scheduler } from './scheduler';
import { isFromServer, isLost } from './failure';
import { Primary } from './primary';
import { Login } from './login';
import { DEFAULT_CONNECTIONS, type MysqlSettings, checkSettings } from './settings';
import { type Tables, tablesFor } from '../queries/sql';

const BULK_TIMEOUT_FACTOR = 5;
const LONG_TIMEOUT_MS = 60_000;
/** One for checks, and one for everything else. */
const ENOUGH = 2;

/** All of a process's connections to the board's database. */
export class MysqlPool {
  readonly tables: Tables;
  readonly login: Login;
  readonly scheduler: Scheduler;
  readonly primary: Primary;
  /** How long a statement waits for a lock. */
  readonly lockSeconds: number;
  private readonly runners: QueryRunner[] = [];
  private readonly probes: QueryRunner;

  /** `timeoutMs` is for urgent work. Nothing is opened until a runner is used. */
  constructor(
    readonly settings: MysqlSettings,
    readonly timeoutMs: number,
    clock = SYSTEM_CLOCK,
  ) {
    this.primary = new Primary(clock);
    checkSettings(settings);
    this.tables = tablesFor(settings.tablePrefix);
    this.lockSeconds = Math.ceil(timeoutMs / 1000);
    this.login = new Login(settings);
    const dialect = new Dialect();
    const connect = async () => new Connection(await this.login.open(), dialect, this.lockSeconds);
    this.scheduler = new Scheduler(connect, sizeFor(settings, Infinity));
    this.probes = this.runner('health');
    this.primary.on('demoted', () => this.scheduler.closeIdle());
  }

  /** Fails if the server does not answer or cannot be reached. One that is busy, or turns us away, has answered. */
  async ping(): Promise<void> {
    try {
      await this.probes.read((session) => session.ping());
    } catch (error) {
      const { cause } = error as Error;
      if (!isFromServer(cause) || isLost(cause)) throw error;
    }
  }

  /** Make one for each reader and keep it. */
  runner(kind: WorkKind, timeoutMs = this.timeoutFor(kind)): QueryRunner {
    const runner = new QueryRunner(this, kind, timeoutMs);
    this.runners.push(runner);
    return runner;
  }

  /** Leaves room for phpBB, which often has the same account. */
  fitWithin(accountLimit: number): void {
    this.scheduler.size = sizeFor(this.settings, accountLimit);
  }

  close(): void {
    this.scheduler.close();
    for (const runner of this.runners) runner.interrupt();
  }

  private timeoutFor(kind: WorkKind): number {
    if (kind === 'scan' || kind === 'write' || kind === 'snapshot') return LONG_TIMEOUT_MS;
    return kind === 'bulk' ? this.timeoutMs * BULK_TIMEOUT_FACTOR : this.timeoutMs;
  }
}

function sizeFor({ connections, processes = 1 }: MysqlSettings, accountLimit: number): PoolSize {
  const wanted = Math.max(DEFAULT_CONNECTIONS, ENOUGH * processes);
  const total = connections ?? Math.min(wanted, Math.max(ENOUGH, accountLimit - 1));
  const isTight = processes > 1 || accountLimit <= DEFAULT_CONNECTIONS;
  return { most: Math.max(1, Math.floor(total / processes)), kept: isTight ? 1 : ENOUGH };
}
