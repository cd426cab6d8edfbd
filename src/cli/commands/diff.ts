import type { Command } from 'commander';
import { invalid } from '../../support/errors';
import { EXIT } from '../output/output';
import { type SourceFlags, addSourceFlags, asksServer, withSource } from '../sources/source';

const HELP = `
Exits with 1 if anybody gains or loses, 0 if nobody does, and 2 on an error.

Examples:
  phpbb-pdp diff monday.sql.gz friday.sql.gz
  phpbb-pdp diff monday.json --phpbb-config /var/www/forum/config.php`;

export function addDiff(program: Command): void {
  const command = program
    .command('diff')
    .description('who has gained and lost what since a backup or an export?')
    .argument('<old>', 'an SQL dump or a board file')
    .argument('[new]', 'a later one; otherwise the server, or the database that the flags name')
    .addHelpText('after', HELP);

  addSourceFlags(command, { takesFiles: true }).action(
    async (oldFile: string, newFile: string | undefined, flags: SourceFlags) => {
      if (newFile !== undefined && (!asksServer(flags) || command.getOptionValueSource('server') === 'cli')) {
        throw invalid('give a second board file or a live board, not both');
      }
      const { printDifferences } = await import('../output/differences.js');
      await withSource({ ...flags, board: oldFile }, (oldPdp, oldNames) =>
        withSource(newFile === undefined ? flags : { ...flags, board: newFile }, async (pdp, names) => {
          const boards = { before: { pdp: oldPdp, names: oldNames }, after: { pdp, names } };
          const differ = await printDifferences(boards, flags.json ? 'json' : 'text');
          process.exitCode = differ ? EXIT.no : EXIT.yes;
        }),
      );
    },
  );
}
