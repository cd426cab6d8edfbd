import { createWriteStream } from 'node:fs';
import { rename, rm, stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import { PdpError, invalid } from '../../support/errors';
import { fileProblem } from '../../support/text-file';
import { type DatabaseFlags, addDatabaseFlags, withBoard } from '../database-flags';
import { print } from '../output';

export function addExport(program: Command): void {
  const command = program
    .command('export')
    .description("write a board's permissions to a file for serve --board")
    .argument('[file]', 'otherwise standard output')
    .addHelpText('after', '\nThe file has user names, but no passwords or e-mail addresses.');

  addDatabaseFlags(command).action((file: string | undefined, flags: DatabaseFlags) =>
    withBoard(flags, async (board) => {
      const { exportBoard } = await import('../../board/file/export-board.js');
      if (file === undefined || file === '-') return pipeline(exportBoard(board), process.stdout, { end: false });
      await writeWhole(file, exportBoard(board));
      print(`Wrote ${file}. Serve it with: phpbb-pdp serve --board ${file}`);
    }),
  );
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
