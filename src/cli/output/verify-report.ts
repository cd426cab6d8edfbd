import type { Difference } from '../../service/verify/comparer';
import type { Differences, Verification } from '../../service/verify/verify-board';
import { count } from '../../support/count';
import { print, printTable, yesOrNo } from './output';

const FORUMS_LISTED = 5;
const OTHER_OPTIONS = "phpBB's string was built for another list of options";

type RowPer = 'users' | 'differences';

export function printVerification(result: Verification, rowPer: RowPer): void {
  printSummary(result);
  printDifferences('Differences:', result.differences, rowPer);
  if (result.differences.count > 0) {
    print("phpBB's strings can be stale. Purge its cache, let those users visit, and verify again.");
  }
  printDifferences('Deliberate differences:', result.deliberate, rowPer);
  if (result.debris.length === 0) return;
  print();
  print('Debris in the tables:');
  printTable(
    ['TABLE', 'PROBLEM', 'ROWS', 'SUCH AS'],
    result.debris.map((found) => [
      found.table,
      found.problem,
      found.rows,
      `${found.column} ${found.examples.join(', ')}`,
    ]),
  );
}

function printSummary(result: Verification): void {
  const { users, compared, notStored, borrowed, changedMeanwhile } = result;
  print(`Compared ${compared.toLocaleString('en-US')} of ${count(users, 'user')}: ${verdictOf(result)}.`);
  if (borrowed > 0) print(`Skipped ${count(borrowed, 'user')} testing out someone else's permissions.`);
  if (changedMeanwhile > 0) print(`Skipped ${count(changedMeanwhile, 'user')} whose permissions changed meanwhile.`);
  if (notStored === 0) return;
  print(`Skipped ${count(notStored, 'user')} for whom phpBB has no stored permissions; most changes clear them.`);
  print('To compare more, verify again after they have visited the board, or after you have opened them in the');
  print('control panel under Permissions > View user-based permissions.');
}

function verdictOf({ users, compared, differences, deliberate }: Verification): string {
  if (compared === 0) return 'there was nothing to compare';
  if (differences.count > 0) return `${count(differences.count, 'difference')} for ${count(differences.users, 'user')}`;
  const aside = deliberate.count > 0 ? `, apart from ${count(deliberate.count, 'deliberate difference')}` : '';
  if (compared === users) return `all agree${aside}`;
  return (compared === 1 ? 'that one agrees' : 'those agree') + aside;
}

function printDifferences(heading: string, { count: total, users, listed, byUser }: Differences, rowPer: RowPer): void {
  if (total === 0) return;
  print();
  print(heading);
  if (rowPer === 'users') {
    const rows = byUser.map((user) => [
      user.userId,
      user.userName,
      user.count,
      someOf(user.forumIds),
      inWords(user.first),
    ]);
    printTable(['USER', 'NAME', 'COUNT', 'FORUMS', 'SUCH AS'], rows);
  } else {
    const answer = (value: boolean | undefined): string => (value === undefined ? '?' : yesOrNo(value));
    const rows = listed.map(({ userId, userName, forumId, option, phpbb, ours, reason }) => {
      const note = reason ?? (option === undefined ? OTHER_OPTIONS : '');
      return [userId, userName, forumId, option ?? '(all)', answer(phpbb), answer(ours), note];
    });
    printTable(['USER', 'NAME', 'FORUM', 'OPTION', 'PHPBB', 'OURS', 'NOTE'], rows);
  }
  const unlisted = rowPer === 'users' ? users - byUser.length : total - listed.length;
  if (unlisted > 0) print(`and ${unlisted} more; raise --limit to see them`);
  if (rowPer === 'users' && total > users) print('Add --details to see each difference.');
}

function someOf(ids: readonly number[]): string {
  const more = ids.length - FORUMS_LISTED;
  return ids.slice(0, FORUMS_LISTED).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

function inWords({ forumId, option, phpbb, reason }: Difference): string {
  if (option === undefined) return reason ?? OTHER_OPTIONS;
  const place = forumId === 0 ? 'globally' : `in forum ${forumId}`;
  return `only ${phpbb ? 'phpBB allows' : 'we allow'} ${option} ${place}${reason ? `: ${reason}` : ''}`;
}
