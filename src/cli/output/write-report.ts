import { PhpbbCache, type RowChange, type WriteReport } from '../../api/messages';
import { describeEffect } from './effect-lines';
import { count } from '../../support/count';
import { lastWord, print, printTable, scopeWord, warn } from './output';

function describeRow(change: RowChange): string {
  const setting = `${change.option} = ${lastWord(change.setting)}`;
  if (change.table === 'acl_options') return `${change.option}, scope ${scopeWord(change)}`;
  if (change.table === 'acl_roles_data') return `role ${change.roleId}: ${setting}`;
  const holder = `${change.table === 'acl_users' ? 'user' : 'group'} ${change.holderId}`;
  const scope = change.forumId === 0 ? 'global' : `forum ${change.forumId}`;
  return `${holder}, ${scope}: ${change.roleId === 0 ? setting : `role ${change.roleId}`}`;
}

export function printWriteReport(report: WriteReport): void {
  const { changes, changeCount, dryRun, effect, phpbbCache, warnings } = report;
  if (changes.length > 0) {
    const rows = changes.map((change) => [lastWord(change.action).toLowerCase(), change.table, describeRow(change)]);
    printTable(['ACTION', 'TABLE', 'ROW'], rows);
    if (changeCount > changes.length) print(`and ${changeCount - changes.length} more`);
    print();
  }
  if (effect && changeCount > 0) {
    for (const line of describeEffect(effect)) print(line);
    print();
  }
  print(dryRun ? `Dry run: ${count(changeCount, 'row')} would change.` : `Changed ${count(changeCount, 'row')}.`);
  if (phpbbCache === PhpbbCache.PHPBB_CACHE_PURGED) print("Purged phpBB's cache.");
  if (phpbbCache === PhpbbCache.PHPBB_CACHE_WOULD_PURGE) print("phpBB's cache would be purged.");
  for (const warning of warnings) warn(warning);
}
