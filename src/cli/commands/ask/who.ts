import type { Command } from 'commander';
import { type GetListEntry, GetListMode } from '../../../api/messages';
import type { BoardNames } from '../../board-names';
import { repeatable, wholeNumber } from '../../flags/flags';
import { print, printJsonList, printTable, warn } from '../../output/output';
import { type SourceFlags, addSourceFlags, withSource } from '../../sources/source';

interface WhoFlags extends SourceFlags {
  user?: string[];
  assigned?: true;
  limit: number;
}

export function addWho(program: Command): void {
  const command = program
    .command('who')
    .description('who may do this?')
    .argument('<option>', 'such as m_edit; % matches any text')
    .argument('[forums...]', 'forum ids or names, 0 for the global scope; otherwise all of them')
    .option('--user <users>', 'only these users, by id or name', repeatable)
    .option('--assigned', "list stored grants as phpBB's acl_get_list does, not what check allows")
    .option('--limit <count>', 'names to show in a row of the table', wholeNumber(0, 1e9), 20)
    .addHelpText('after', "\nExamples:\n  phpbb-pdp who m_edit 2,3\n  phpbb-pdp who 'a_%' 0 --json");

  addSourceFlags(command).action((option: string, forums: string[], flags: WhoFlags) =>
    withSource(flags, async (pdp, names) => {
      await names.checkOptions([option]);
      // Stored grants can outlive their forum.
      const forumIds = await (flags.assigned ? names.ids('forum', forums) : names.existingIds('forum', forums));
      const userIds = await names.ids('user', flags.user);
      for (const id of forumIds) if (!(await names.exists('forum', id))) warn(`there is no forum ${id}`);
      for (const id of userIds) if (!(await names.exists('user', id))) warn(`there is no user ${id}`);
      const mode = flags.assigned ? GetListMode.GET_LIST_MODE_ASSIGNED : GetListMode.GET_LIST_MODE_EFFECTIVE;
      const entries = pdp.getList({ options: [option], forumIds, userIds, mode });
      await (flags.json ? printJsonList('entries', entries) : printSummary(entries, names, flags.limit));
    }),
  );
}

async function printSummary(entries: AsyncIterable<GetListEntry>, names: BoardNames, limit: number): Promise<void> {
  const cells = new Map<string, GetListEntry & { total: number }>();
  for await (const { forumId, option, userIds } of entries) {
    const key = `${forumId} ${option}`;
    const cell = cells.get(key) ?? { forumId, option, userIds: [], total: 0 };
    cell.total += userIds.length;
    cell.userIds = cell.userIds.concat(userIds.slice(0, limit - cell.userIds.length));
    cells.set(key, cell);
  }
  if (cells.size === 0) {
    print('Nobody.');
    return;
  }

  const sorted = [...cells.values()].sort((a, b) => a.forumId - b.forumId);
  const [forumNames, userNames] = await Promise.all([
    names.forumNames(),
    names.userNames(sorted.flatMap((cell) => cell.userIds)),
  ]);
  const rows = sorted.map(({ forumId, option, userIds, total }) => {
    const shown = userIds.map((id) => userNames.get(id) ?? `#${id}`);
    if (total > shown.length) shown.push(`and ${total - shown.length} more`);
    return [forumId, forumNames.get(forumId) ?? '(no such forum)', option, total, shown.join(', ')];
  });
  printTable(['FORUM', 'NAME', 'OPTION', 'COUNT', 'USERS'], rows);
}
