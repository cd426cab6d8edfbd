import { type Command, Option } from 'commander';
import type { Board } from '../../board/board';
import type { VerifySource } from '../../board/sources/verify-source';
import type { VisitorSource } from '../../board/sources/visitor-source';
import { invalid } from '../../support/errors';
import { type DatabaseFlags, addDatabaseFlags, mysqlSettingsFrom } from '../flags/database-flags';
import { readingProgress } from '../output/reading-progress';

export interface WholeBoardFlags extends DatabaseFlags {
  board?: string;
}

/** With what neither a server nor a board file gives. */
export interface WholeBoard {
  readonly board: Board;
  readonly visitors: VisitorSource;
  readonly audit: VerifySource;
}

/** Adds the flags of a command that reads a database or a dump of one. */
export function addWholeBoardFlags(command: Command): Command {
  return addDatabaseFlags(command)
    .optionsGroup('A backup:')
    .addOption(new Option('--board <file>', 'read an SQL dump, plain or gzipped, instead'))
    .hook('preAction', () => {
      const isTyped = (name: string): boolean => command.getOptionValueSource(name) === 'cli';
      if (isTyped('board') && ['mysqlUrl', 'phpbbConfig'].some(isTyped)) {
        throw invalid('give --board or a database, not both');
      }
    });
}

/** Opens the board for the length of one command. Readers are loaded on demand, so that other commands start quickly. */
export async function withWholeBoard(
  flags: WholeBoardFlags & { withStored?: boolean },
  work: (opened: WholeBoard) => Promise<void>,
): Promise<void> {
  const opened = await (flags.board === undefined ? openDatabase(flags) : openDump(flags.board, flags));
  try {
    await work(opened);
  } finally {
    await opened.board.close();
  }
}

async function openDatabase(flags: DatabaseFlags): Promise<WholeBoard> {
  if (flags.mysqlUrl === undefined && flags.phpbbConfig === undefined) {
    throw invalid('name the board with --phpbb-config or --mysql-url, or a backup of it with --board');
  }
  const settings = await mysqlSettingsFrom(flags);
  const { MysqlBoard } = await import('../../board/mysql/mysql-board.js');
  const { MysqlPool } = await import('../../board/mysql/connection/pool.js');
  const { MysqlVerifySource } = await import('../../board/mysql/audit/mysql-verify-source.js');
  const { MysqlVisitorSource } = await import('../../board/mysql/visitors/mysql-visitor-source.js');
  const pool = new MysqlPool(settings, flags.mysqlTimeout);
  const board = await new MysqlBoard(pool).open();
  return {
    board,
    visitors: new MysqlVisitorSource(pool.runner('bulk'), pool.settings),
    audit: new MysqlVerifySource(pool),
  };
}

async function openDump(
  path: string,
  { tablePrefix, withStored }: { tablePrefix?: string; withStored?: boolean },
): Promise<WholeBoard> {
  const { openFile } = await import('../../board/dump/open-file.js');
  const board = await openFile(path, { tablePrefix, withStored, progress: readingProgress(path) });
  if (!('audit' in board))
    throw invalid(`${path} is a board file; this command needs a database, or an SQL dump of one`);
  return { board, visitors: board.visitors, audit: board.audit };
}
