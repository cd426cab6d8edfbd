import { createWriteStream } from 'node:fs';
import { rename, rm, stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import { Catalog, duplicatesWarning } from '../../rules/permissions/catalog';
import type { VisitorExport } from '../../board/file/export-visitors';
import type { MysqlBoard } from '../../board/mysql/mysql-board';
import { PdpError, invalid } from '../../support/errors';
import { fileProblem } from '../../support/text-file';
import { type DatabaseFlags, addDatabaseFlags, withBoard } from '../flags/database-flags';
import { print, warn } from '../output/output';

export function addExport(program: Command): void {
  const command = program
    .command('export')
    .description("write a board's permissions to a file for serve --board")
    .argument('[file]', 'otherwise standard output')
    .option('--content', 'add what CanView and CanDo need: who posted each topic, post and attachment, and where')
    .addHelpText('after', '\nThe file has user names, but no sessions, keys, passwords, IP or e-mail addresses.');

  addDatabaseFlags(command).action((file: string | undefined, flags: DatabaseFlags & { content?: boolean }) =>
    withBoard(flags, async (board) => {
      const { exportBoard } = await import('../../board/file/export-board.js');
      const duplicates = duplicatesWarning(new Catalog((await board.readRules()).options));
      if (duplicates) warn(duplicates);
      const text = exportBoard(board, flags.content ? await visitorsOf(board) : undefined);
      if (file === undefined || file === '-') return pipeline(text, process.stdout, { end: false });
      await writeWhole(file, text);
      print(`Wrote ${file}. Serve it with: phpbb-pdp serve --board ${file}`);
    }),
  );
}

async function visitorsOf(board: MysqlBoard): Promise<VisitorExport> {
  const { VisitorExport } = await import('../../board/file/export-visitors.js');
  const { MysqlVisitorSource } = await import('../../board/mysql/visitors/mysql-visitor-source.js');
  return VisitorExport.open(new MysqlVisitorSource(board.pool, 'bulk'), warn);
}

/** An export that fails leaves an earlier file as it was. */
async function writeWhole(file: string, text: AsyncIterable<string>): Promise<void> {
  const existing = await stat(file).catch(() => undefined);
  // Renaming over a device or a pipe would replace it.
  if (existing && !existing.isFile()) throw invalid(`cannot write ${file}: it is not a regular file`);
  const draft = `${file}.${process.pid}.tmp`;
  try {
    await pipeline(text, createWriteStream(draft, { mode: existing?.mode, flush: true }));
    await rename(draft, file);
  } catch (error) {
    await rm(draft, { force: true });
    if (error instanceof PdpError) throw error;
    throw invalid(`cannot write ${file}: ${fileProblem(error).replace('no such file', 'no such folder')}`);
  }
}
