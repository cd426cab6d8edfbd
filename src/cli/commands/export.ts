import { createWriteStream } from 'node:fs';
import { realpath, rename, rm, stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import { Catalog, duplicatesWarning } from '../../rules/permissions/catalog';
import { PdpError, invalid } from '../../support/errors';
import { fileProblem } from '../../support/text-file';
import { print, warn } from '../output/output';
import { type WholeBoardFlags, addWholeBoardFlags, withWholeBoard } from '../sources/whole-board';

interface ExportFlags extends WholeBoardFlags {
  content?: true;
  private?: true;
}

export function addExport(program: Command): void {
  const command = program
    .command('export')
    .description("write a board's permissions to a file for serve --board")
    .argument('[file]', 'otherwise standard output')
    .option('--content', 'add what the visitor calls need: who posted each topic, post and attachment, and where')
    .option('--private', 'with --content, add who has each private message, and who voted for what')
    .addHelpText('after', '\nThe file has user names, but no sessions, keys, passwords, IP or e-mail addresses.');

  addWholeBoardFlags(command).action(async (file: string | undefined, flags: ExportFlags) => {
    if (flags.private && !flags.content) throw invalid('--private needs --content');
    if (file && flags.board && (await areSameFile(file, flags.board))) {
      throw invalid('the export would replace the dump; give it another name');
    }
    await withWholeBoard(flags, async ({ board, visitors }) => {
      const { exportBoard } = await import('../../board/file/export/export-board.js');
      const { VisitorExport } = await import('../../board/file/export/export-visitors.js');
      const duplicates = duplicatesWarning(new Catalog((await board.readRules()).options));
      if (duplicates) warn(duplicates);
      const content = flags.content && (await VisitorExport.open(visitors, { withPrivate: flags.private, warn }));
      const text = exportBoard(board, content);
      if (file === undefined || file === '-') return pipeline(text, process.stdout, { end: false });
      await writeWhole(file, text);
      print(`Wrote ${file}. Serve it with: phpbb-pdp serve --board ${file}`);
    });
  });
}

async function areSameFile(...paths: string[]): Promise<boolean> {
  const [one, other] = await Promise.all(paths.map((path) => realpath(path).catch(() => undefined)));
  return one !== undefined && one === other;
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
