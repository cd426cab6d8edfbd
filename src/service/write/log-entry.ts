import { RowAction, type RowChange, Setting, type WriteReport } from '../../api/messages';
import type { Board, Named } from '../../board/board';
import { GLOBAL_SCOPE } from '../../rules/permissions/rows';
import { count } from '../../support/count';
import { printable, quote } from '../../support/quote';

const LISTED_ROWS = 20;

const VERBS: Partial<Record<RowAction, string>> = {
  [RowAction.ROW_ACTION_INSERT]: 'Added',
  [RowAction.ROW_ACTION_DELETE]: 'Removed',
  [RowAction.ROW_ACTION_UPDATE]: 'Widened',
};
const SETTINGS: Partial<Record<Setting, string>> = { [Setting.SETTING_YES]: 'Yes', [Setting.SETTING_NEVER]: 'Never' };

type Names = Record<'user' | 'group' | 'forum' | 'role', readonly Named[]>;

/** A write as plain text for the board's owner, who knows things by their names. */
export async function logEntry(board: Board, rpc: string, caller: string | undefined, report: WriteReport) {
  const listed = report.changes.slice(0, LISTED_ROWS);
  // An entry with ids is better than none.
  const names = await readNames(board, listed).catch(() => undefined);

  const lines = [
    `phpbb-pdp: ${rpc}${caller === undefined ? '' : ` by ${caller}`} changed ${count(report.changeCount, 'row')}`,
    ...listed.map((change) => `${VERBS[change.action] ?? ''} ${describeRow(change, names)}`),
  ];
  if (report.changeCount > listed.length) lines.push(`and ${report.changeCount - listed.length} more`);
  return lines.map(printable).join('\n');
}

async function readNames(board: Board, changes: readonly RowChange[]): Promise<Names> {
  const userIds = changes.filter(({ table }) => table === 'acl_users').map(({ holderId }) => holderId);
  const { groups, forums, roles } = await board.readDirectory();
  return { user: await board.findUsers(userIds, []), group: groups, forum: forums, role: roles };
}

function describeRow({ table, holderId, forumId, roleId, option, setting }: RowChange, names?: Names): string {
  function named(kind: keyof Names, id: number): string {
    const found = names?.[kind].find((item) => item.id === id);
    return `${kind} ${found ? quote(found.name) : id}`;
  }
  if (table === 'acl_options') return `the option ${option}`;
  const value = `${option} = ${SETTINGS[setting] ?? 'No'}`;
  if (table === 'acl_roles_data') return `${value} in ${named('role', roleId)}`;
  const holder = named(table === 'acl_users' ? 'user' : 'group', holderId);
  const scope = forumId === GLOBAL_SCOPE ? 'globally' : `in ${named('forum', forumId)}`;
  return `${roleId === 0 ? value : named('role', roleId)} for ${holder} ${scope}`;
}
