import type { Command } from 'commander';
import { wholeNumber } from '../flags/flags';
import { count } from '../../support/count';
import { EXIT, printJson, warn } from '../output/output';
import { printVerification } from '../output/verify-report';
import { type WholeBoardFlags, addWholeBoardFlags, withWholeBoard } from '../sources/whole-board';

const PROGRESS_EVERY_MS = 1000;

interface VerifyFlags extends WholeBoardFlags {
  limit: number;
  details?: true;
  json?: true;
}

export function addVerify(program: Command): void {
  const command = program
    .command('verify')
    .description('compare our answers with those that phpBB has cached')
    .option('--details', 'a row for each difference, not for each user')
    .option('--limit <count>', 'rows to list', wholeNumber(0, 1e9), 1000)
    .option('--json', 'print JSON')
    .addHelpText('after', '\nExits with 0 if all agree, deliberate differences aside, 1 if not, and 2 on an error.');

  addWholeBoardFlags(command).action((flags: VerifyFlags) =>
    withWholeBoard({ ...flags, withStored: true }, async ({ board, audit }) => {
      const { verifyBoard } = await import('../../service/verify/verify-board.js');
      const options = { listLimit: flags.limit, onProgress: progressPrinter() };
      const result = await verifyBoard(board, audit, options);
      if (flags.json) printJson(result);
      else printVerification(result, flags.details ? 'differences' : 'users');
      for (const warning of result.warnings) warn(warning);
      process.exitCode = result.differences.count === 0 ? EXIT.yes : EXIT.no;
    }),
  );
}

/** Silent in a short run. */
function progressPrinter(): (done: number, total: number) => void {
  let dueAt = performance.now() + PROGRESS_EVERY_MS;
  let hasPrinted = false;
  return (done, total) => {
    if (performance.now() < (hasPrinted && done >= total ? 0 : dueAt)) return;
    hasPrinted = true;
    dueAt = performance.now() + PROGRESS_EVERY_MS;
    const ending = process.stderr.isTTY && done < total ? '\r' : '\n';
    process.stderr.write(`Read ${done.toLocaleString('en-US')} of ${count(total, 'stored string')}${ending}`);
  };
}
