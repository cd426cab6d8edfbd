import type { Command } from 'commander';
import type { Differences, Verification } from '../../verify/verify-board';
import { type DatabaseFlags, addDatabaseFlags, withBoard } from '../database-flags';
import { wholeNumber } from '../flags';
import { EXIT, count, print, printJson, printTable, yesOrNo } from '../output';

const PROGRESS_EVERY_MS = 1000;

interface VerifyFlags extends DatabaseFlags {
  limit: number;
  json?: true;
}

export function addVerify(program: Command): void {
  const command = program
    .command('verify')
    .description('compare our answers with those that phpBB has cached')
    .option('--limit <count>', 'differences to list', wholeNumber(0, 1e9), 1000)
    .option('--json', 'print JSON')
    .addHelpText('after', '\nExits with 0 if all agree, deliberate differences aside, 1 if not, and 2 on an error.');

  addDatabaseFlags(command).action((flags: VerifyFlags) =>
    withBoard(flags, async (board, settings) => {
      const { MysqlAudit } = await import('../../board/mysql/audit.js');
      const { verifyBoard } = await import('../../verify/verify-board.js');
      const audit = new MysqlAudit(settings);
      const options = { listLimit: flags.limit, onProgress: progressPrinter() };
      const result = await verifyBoard(board, audit, options).finally(() => audit.close());
      if (flags.json) printJson(result);
      else printVerification(result);
      process.exitCode = result.differences.count === 0 ? EXIT.yes : EXIT.no;
    }),
  );
}

function progressPrinter(): (done: number, total: number) => void {
  let printedAt = -Infinity;
  return (done, total) => {
    if (done < total && performance.now() < printedAt + PROGRESS_EVERY_MS) return;
    printedAt = performance.now();
    const ending = process.stderr.isTTY && done < total ? '\r' : '\n';
    process.stderr.write(`Read ${done.toLocaleString('en-US')} of ${count(total, 'user')}${ending}`);
  };
}

function printDifferences(heading: string, { count: total, listed }: Differences): void {
  if (total === 0) return;
  print(heading);
  const answer = (value: boolean | undefined): string => (value === undefined ? '?' : yesOrNo(value));
  const rows = listed.map(({ userId, userName, forumId, option, phpbb, ours, reason }) => {
    const note = reason ?? (option === undefined ? "phpBB's string was built for another list of options" : '');
    return [userId, userName, forumId, option ?? '(all)', answer(phpbb), answer(ours), note];
  });
  printTable(['USER', 'NAME', 'FORUM', 'OPTION', 'PHPBB', 'OURS', 'NOTE'], rows);
  if (total > listed.length) print(`and ${total - listed.length} more; raise --limit to see them`);
  print();
}

function printVerification({
  compared,
  borrowed,
  changedMeanwhile,
  differences,
  deliberate,
  debris,
}: Verification): void {
  printDifferences('Differences:', differences);
  printDifferences('Deliberate differences:', deliberate);
  if (debris.length > 0) {
    print('Debris in the tables:');
    const rows = debris.map((found) => [
      found.table,
      found.problem,
      found.rows,
      `${found.column} ${found.examples.join(', ')}`,
    ]);
    printTable(['TABLE', 'PROBLEM', 'ROWS', 'SUCH AS'], rows);
    print();
  }

  if (borrowed > 0) print(`Skipped ${count(borrowed, 'user')} testing out someone else's permissions.`);
  if (changedMeanwhile > 0) print(`Skipped ${count(changedMeanwhile, 'user')} whose permissions changed meanwhile.`);
  if (compared === 0) {
    print("There was nothing to compare: phpBB caches a user's permissions at their next visit, and has none now.");
  } else if (differences.count === 0) {
    const aside = deliberate.count > 0 ? `, apart from ${count(deliberate.count, 'deliberate difference')}` : '';
    print(`Compared ${count(compared, 'user')}: all agree${aside}.`);
  } else {
    print(
      `Compared ${count(compared, 'user')}: ${count(differences.count, 'difference')} for ${count(differences.users, 'user')}.`,
    );
    print("phpBB's strings can be stale. Purge its cache, let those users visit, and verify again.");
  }
}
