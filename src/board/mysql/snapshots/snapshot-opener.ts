import { setTimeout as sleep } from 'node:timers/promises';
import { withTimeout } from '../../../support/async/timeout';
import type { Session } from '../connection/connection';
import type { MysqlPool } from '../connection/pool';
import type { QueryRunner } from '../connection/query-runner';
import { type Text, textLiteral } from '../queries/sql';
import { SnapshotSession } from './snapshot-session';

/** How long to go without a snapshot after one has failed, and after finding that none would be of use. */
const PAUSE_MS = { afterFailure: 2000, withoutInnodb: 30_000 };
/** A snapshot gives its connection back to a call that has waited this long for one. */
const YIELD_AFTER_MS = 50;
/** Of `--mysql-timeout`. The rest is left for reading without the snapshot. */
const PATIENCE_SHARE = 0.25;

/**
 * ALTER TABLE waits for a snapshot that has read the table, and the board's pages wait behind it. So the server is to
 * hang up on us if our process stops, and we wait for no lock ourselves (MySQL's shortest wait is a second).
 */
const HOLD_NOBODY_UP = 'SET SESSION wait_timeout = 3, net_write_timeout = 3, lock_wait_timeout = 1 /*M! - 1 */';

/** Opens InnoDB snapshots, which any account that can SELECT may do. */
export class SnapshotOpener {
  private readonly runner: QueryRunner;
  private readonly patienceMs: number;
  private pausedUntil = -Infinity;

  constructor(private readonly pool: MysqlPool) {
    this.runner = pool.runner('snapshot');
    this.patienceMs = pool.timeoutMs * PATIENCE_SHARE;
  }

  async open(lifeMs: number): Promise<SnapshotSession | undefined> {
    if (performance.now() < this.pausedUntil || !this.pool.scheduler.mayHoldTwo) return undefined;
    const opened = new Promise<SnapshotSession>((resolve, reject) => {
      const work = (session: Session) => this.hold(session, lifeMs, resolve);
      this.runner.use(work).catch((cause: unknown) => {
        this.pause(PAUSE_MS.afterFailure);
        reject(new Error('the snapshot failed', { cause }));
      });
    });
    return withTimeout(opened, this.patienceMs, () => new Error('no snapshot began in time')).catch(() => {
      this.runner.interrupt();
      return undefined;
    });
  }

  private async hold(session: Session, lifeMs: number, onOpen: (snapshot: SnapshotSession) => void): Promise<void> {
    const { scheduler, tables } = this.pool;
    const endsAt = performance.now() + lifeMs;
    await session.query(HOLD_NOBODY_UP);
    await session.query('START TRANSACTION WITH CONSISTENT SNAPSHOT');
    const snapshot = new SnapshotSession(session, await this.uncoveredTables(session), this.patienceMs);
    onOpen(snapshot);
    if (!snapshot.covers(Object.values(tables).join())) this.pause(PAUSE_MS.withoutInnodb);

    while (snapshot.isOpen && performance.now() < endsAt && scheduler.longestUrgentWaitMs() < YIELD_AFTER_MS) {
      await sleep(YIELD_AFTER_MS / 2, undefined, { ref: false, signal: snapshot.closed }).catch(() => undefined);
    }
    snapshot.close();
    if (snapshot.failure) throw snapshot.failure;
    await session.setUp();
  }

  /** Those of other engines, and views. Asked each time, since a table can be converted at any time. */
  private async uncoveredTables(session: Session): Promise<string[]> {
    const prefix = this.pool.settings.tablePrefix.toLowerCase();
    const rows = await session.query<[Text]>(
      `SELECT table_name FROM information_schema.tables WHERE table_schema = DATABASE()
       AND LOWER(LEFT(table_name, ${prefix.length})) = ${textLiteral(prefix)} AND NOT engine <=> 'InnoDB'`,
    );
    return rows.map(([name]) => `\`${String(name).toLowerCase()}\``);
  }

  private pause(milliseconds: number): void {
    this.pausedUntil = Math.max(this.pausedUntil, performance.now() + milliseconds);
  }
}
