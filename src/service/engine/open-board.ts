import type { Board } from '../../board/board';
import { openFile } from '../../board/dump/open-file';
import { MysqlBoard } from '../../board/mysql/mysql-board';
import { AccountDigests, MysqlDigests } from '../../board/mysql/mysql-digests';
import { mysqlRowSource } from '../../board/mysql/mysql-row-source';
import { MysqlWriter } from '../../board/mysql/writes/mysql-writer';
import { MysqlPool } from '../../board/mysql/connection/pool';
import { SessionTables } from '../../board/mysql/sessions/session-tables';
import { mysqlViews } from '../../board/mysql/snapshots/mysql-views';
import { purgeCommand } from '../../board/purge-command';
import type { DigestSource } from '../../board/sources/digests';
import { type Origin, fileOrigin, liveOrigin } from '../../board/sources/origin';
import { type RowSource, fixedRowSource } from '../../board/sources/row-source';
import { type Views, fixedViews } from '../../board/sources/views';
import type { CacheSettings } from '../../cache/parts';
import type { WriteAccess } from '../write/writer';
import { ENGINE_DEFAULTS } from './defaults';
import type { EngineSettings } from './settings';

/** A board's readers and its writer. Closing `board` closes them all. */
export interface OpenBoard {
  readonly board: Board;
  readonly origin: Origin;
  readonly rows: RowSource;
  readonly views: Views;
  readonly digests?: CacheSettings['digests'];
  readonly accountDigests?: DigestSource;
  readonly pool?: MysqlPool;
  readonly sessionTables?: SessionTables;
  readonly writeAccess?: WriteAccess;
}

export async function openBoard(settings: EngineSettings): Promise<OpenBoard> {
  if ('boardFile' in settings) {
    const origin = await fileOrigin(settings.boardFile);
    const board = await openFile(settings.boardFile, settings);
    const views = fixedViews({ visitors: board.visitors, readUsers: (ids) => board.readUsers(ids) });
    return { board, origin, rows: fixedRowSource(board), views };
  }
  const pool = new MysqlPool(settings.mysql, settings.mysqlTimeoutMs ?? ENGINE_DEFAULTS.mysqlTimeoutMs, settings.clock);
  const purge = settings.purgeCommand === undefined ? undefined : purgeCommand(settings.purgeCommand);
  return {
    board: await new MysqlBoard(pool).open(),
    origin: liveOrigin(settings.mysql.database),
    pool,
    rows: mysqlRowSource(pool),
    views: mysqlViews(pool, settings.shareEmail),
    accountDigests: new AccountDigests(pool, settings.shareEmail ?? false),
    digests: { forReports: new MysqlDigests(pool, 'bulk'), forScans: new MysqlDigests(pool, 'scan') },
    writeAccess: {
      ...(settings.allowWrites && { board: new MysqlWriter(pool), purge }),
      cacheDriver: settings.cacheDriver,
    },
    sessionTables: settings.allowSessions ? new SessionTables(pool) : undefined,
  };
}
