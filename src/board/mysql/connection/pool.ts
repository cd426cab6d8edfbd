import { Connection, Dialect } from './connection';
import { Lane } from './lane';
import { type Allowance, type LaneKind, Lender } from './lender';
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
  readonly lender: Lender;
  readonly lockSeconds: number;
  private readonly lanes: Lane[] = [];
  private readonly probes: Lane;

  /** `timeoutMs` is for urgent work. Nothing is opened until a lane is used. */
  constructor(
    readonly settings: MysqlSettings,
    private readonly timeoutMs: number,
  ) {
    checkSettings(settings);
    this.tables = tablesFor(settings.tablePrefix);
    this.lockSeconds = Math.ceil(timeoutMs / 1000);
    this.login = new Login(settings);
    const dialect = new Dialect();
    const connect = async () => new Connection(await this.login.open(), dialect);
    this.lender = new Lender(connect, allowanceFor(settings, Infinity));
    this.probes = this.lane('probe');
  }

  /** Fails if the server does not answer or cannot be connected to, but never because our connections are busy. */
  ping(): Promise<void> {
    return this.probes.read((session) => session.ping());
  }

  /** Make one for each reader and keep it. */
  lane(kind: LaneKind, timeoutMs = this.timeoutFor(kind)): Lane {
    const lane = new Lane(this, kind, timeoutMs);
    this.lanes.push(lane);
    return lane;
  }

  /** Leaves room for phpBB, which often has the same account. */
  fitWithin(accountLimit: number): void {
    this.lender.allowance = allowanceFor(this.settings, accountLimit);
  }

  close(): void {
    this.lender.close();
    for (const lane of this.lanes) lane.interrupt();
  }

  private timeoutFor(kind: LaneKind): number {
    if (kind === 'scan' || kind === 'write') return LONG_TIMEOUT_MS;
    return kind === 'bulk' ? this.timeoutMs * BULK_TIMEOUT_FACTOR : this.timeoutMs;
  }
}

function allowanceFor({ connections, processes = 1 }: MysqlSettings, accountLimit: number): Allowance {
  const wanted = Math.max(DEFAULT_CONNECTIONS, ENOUGH * processes);
  const total = connections ?? Math.min(wanted, Math.max(ENOUGH, accountLimit - 1));
  const isTight = processes > 1 || accountLimit <= DEFAULT_CONNECTIONS;
  return { most: Math.max(1, Math.floor(total / processes)), kept: isTight ? 1 : ENOUGH };
}
