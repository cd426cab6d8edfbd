import { randomInt } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import type { AnyBinlogEvent } from '@vlasky/zongji' with { 'resolution-mode': 'import' };
import { type Connection as Driver, format } from 'mysql2';
import { messageOf, systemCodeOf } from '../../../support/errors';
import { explain } from '../connection/failure';
import type { QueryRunner } from '../connection/query-runner';
import { hangUp, socketOf } from '../connection/login';
import type { MysqlPool } from '../connection/pool';
import type { ReadableLog } from './check-binlog';
import { type LogEntry, toEntry } from './entries';
import { type Position, fileNumberOf, isBefore } from './position';

const HEARTBEAT_NANOSECONDS = 1_000_000_000;
const SILENCE_MS = 5000;
/** The log has the values of a generated invisible key, even where the server is set to hide its column. */
const SHOW_EVERY_COLUMN = '/*!80030 SET show_gipk_in_create_table_and_information_schema = ON */';
/** The library's warning about an event that it passes on all the same. */
const UNREADABLE_WARNING = /^Server sent a (TRANSACTION_PAYLOAD|PARTIAL_UPDATE_ROWS)_EVENT/;

/** The log from one position on, over a connection of its own. Rows of other tables are skipped without being decoded. */
export class LogStream {
  /** Everything before it has been passed on. */
  position: Position;
  /** Aborts, with the cause, when the stream ends. */
  readonly signal: AbortSignal;
  private readonly life = new AbortController();
  private readonly progress = new EventEmitter();

  constructor(
    private readonly log: ReadableLog,
    from: Position,
    private readonly onEntry: (entry: LogEntry) => void,
  ) {
    this.position = from;
    this.signal = this.life.signal;
  }

  /** Resolves once the server sends the log. */
  async attach(pool: MysqlPool, runner: QueryRunner): Promise<void> {
    const { default: ZongJi } = await import('@vlasky/zongji');
    const driver = await pool.login.open();
    if (this.signal.aborted) hangUp(driver);
    this.signal.throwIfAborted();

    const zongji = new ZongJi({});
    Object.assign(zongji, { connection: driver, ctrlConnection: askingThrough(runner) });
    this.signal.addEventListener('abort', () => {
      hangUp(driver);
      zongji.ctrlConnection = null;
      zongji.stop();
    });
    const fail = (error: unknown) => {
      if (UNREADABLE_WARNING.test(messageOf(error))) return;
      const isRefusal = systemCodeOf(error)?.endsWith('ACCESS_DENIED_ERROR');
      this.close(isRefusal ? this.log.refusal : explain(error, pool.settings));
    };
    driver.on('error', fail);
    zongji.on('error', fail).on('binlog', (event) => {
      this.receive(event);
      // The library would keep every table id that it has seen.
      if (event.getEventName() === 'rotate') zongji.tableMap = {};
    });

    // Any byte counts: one event may take long to arrive, and those of other tables are never passed on.
    socketOf(driver).setTimeout(SILENCE_MS, () => this.close(new Error(`the log was silent for ${SILENCE_MS} ms`)));
    driver.query(`SET @master_heartbeat_period = ${HEARTBEAT_NANOSECONDS}`, (error) => error && fail(error));
    const tableNames = [...this.log.tables.keys()];
    zongji.start({
      // A server drops a reader when another comes with the same id.
      serverId: randomInt(2 ** 30, 2 ** 31),
      filename: this.position.file,
      position: this.position.offset,
      includeSchema: Object.fromEntries(this.log.databases.map((database) => [database, tableNames])),
    });
    await this.nextEvent();
  }

  /** Resolves once everything before `target` has been passed on. */
  async reach(target: Position): Promise<void> {
    while (isBefore(this.position, target)) await this.nextEvent();
  }

  nextEvent(): Promise<unknown> {
    return once(this.progress, 'event', { signal: this.signal });
  }

  close(cause?: unknown): void {
    this.life.abort(cause);
  }

  private receive(event: AnyBinlogEvent): void {
    const entry = toEntry(event, this.log.tables);
    if (entry) this.onEntry(entry);

    if (event.getEventName() === 'rotate' && 'binlogName' in event && 'position' in event) {
      const next = { file: event.binlogName, offset: Number(event.position) };
      if (fileNumberOf(next) >= fileNumberOf(this.position)) this.position = next;
      else this.close(new Error('the log was started anew'));
    } else if (event.nextPosition > this.position.offset && event.getEventName() !== 'heartbeat') {
      this.position = { file: this.position.file, offset: event.nextPosition };
    }
    this.progress.emit('event');
  }
}

/** Stands in for the second connection that the library would open to ask about the server and its tables. */
function askingThrough(runner: QueryRunner): Driver {
  const query = (sql: string, done: (error: unknown, rows?: unknown[]) => void): void => {
    const records = runner.read(async (session) => {
      await session.query(SHOW_EVERY_COLUMN);
      return session.records(sql);
    });
    records.then((rows) => done(null, rows), done);
  };
  const execute = (sql: string, values: string[], done: Parameters<typeof query>[1]) =>
    query(format(sql, values), done);
  return { query, execute } as unknown as Driver;
}
