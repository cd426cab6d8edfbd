import { groupBy } from '../support/collections/group-by';
import type { Option } from '../api/messages';

/** What the options that people ask about most let a user do, the most asked first. */
const MEANINGS = new Map([
  ['f_list', 'see the forum'],
  ['f_read', 'read topics'],
  ['f_post', 'start topics'],
  ['f_reply', 'reply'],
  ['f_noapprove', 'post without approval'],
  ['f_edit', 'edit own posts'],
  ['f_delete', 'delete own posts for good'],
  ['f_softdelete', 'hide own posts'],
  ['f_attach', 'attach files'],
  ['f_download', 'download files'],
  ['f_search', 'search the forum'],
  ['f_list_topics', 'see topic titles'],
  ['f_poll', 'start polls'],
  ['f_vote', 'vote'],
  ['f_sticky', 'post sticky topics'],
  ['f_announce', 'post announcements'],
  ['f_report', 'report posts'],
  ['f_subscribe', 'subscribe'],
  ['m_approve', 'approve posts'],
  ['m_edit', 'edit any post'],
  ['m_delete', 'delete any post for good'],
  ['m_softdelete', 'hide any post'],
  ['m_lock', 'lock topics'],
  ['m_move', 'move topics'],
  ['m_split', 'split topics'],
  ['m_merge', 'merge topics'],
  ['m_report', 'handle reports'],
  ['m_info', "see posters' addresses"],
  ['m_chgposter', "change a post's author"],
  ['m_warn', 'warn users'],
  ['m_ban', 'ban users'],
  ['u_viewprofile', 'see profiles'],
  ['u_search', 'search the board'],
  ['u_readpm', 'read private messages'],
  ['u_sendpm', 'send private messages'],
  ['u_download', 'download files'],
  ['a_board', 'change board settings'],
  ['a_forum', 'manage forums'],
  ['a_user', 'manage users'],
  ['a_group', 'manage groups'],
  ['a_backup', 'back up the database'],
  ['f_', 'do anything in the forum'],
  ['m_', 'moderate in any way'],
  ['u_', 'use any member feature'],
  ['a_', 'administer in any way'],
]);
const TYPE_NAMES = new Map([
  ['f_', 'Forum'],
  ['m_', 'Moderator'],
  ['u_', 'User'],
  ['a_', 'Administrator'],
]);

export const meaningOf = (option: string): string | undefined => MEANINGS.get(option);

/** Such as "f_". */
export const typeOf = (option: string): string => option.slice(0, option.indexOf('_') + 1);

/** A flag follows the other options of its type, and cannot be set. */
export const isFlag = (option: string): boolean => option === typeOf(option);

export const typeName = (type: string): string => TYPE_NAMES.get(type) ?? (type || 'Other');

/** The options' names by type, with the best-known types and options first. */
export function byType(options: Iterable<Option>): [type: string, names: string[]][] {
  const [types, known] = [[...TYPE_NAMES.keys()], [...MEANINGS.keys()]];
  const rank = (list: string[], item: string): number => (list.includes(item) ? list.indexOf(item) : list.length);
  const names = [...options]
    .map(({ name }) => name)
    .sort((a, b) => rank(known, a) - rank(known, b) || a.localeCompare(b));
  return [...groupBy(names, typeOf)].sort(([a], [b]) => rank(types, a) - rank(types, b));
}
