import { groupBy } from '../../support/collections/group-by';
import type { Option } from '../../api/messages';
import { STOCK_OPTIONS } from './stock-options';

/** They come before the others, whatever their tabs. */
const MOST_ASKED = ['f_list', 'f_read', 'f_post', 'f_reply', 'f_noapprove'];
const TYPE_NAMES = new Map([
  ['f_', 'Forum'],
  ['m_', 'Moderator'],
  ['u_', 'User'],
  ['a_', 'Administrator'],
]);

export const meaningOf = (option: string): string | undefined => STOCK_OPTIONS.get(option)?.meaning;

/** The control panel's tab. An extension's option may be under any. */
export const tabOf = (option: string): string | undefined => STOCK_OPTIONS.get(option)?.tab;

/** Such as "f_". */
export const typeOf = (option: string): string => option.slice(0, option.indexOf('_') + 1);

/** A flag follows the other options of its type, and cannot be set. */
export const isFlag = (option: string): boolean => option === typeOf(option);

export const typeName = (type: string): string => TYPE_NAMES.get(type) ?? (type || 'Other');

/** The options' names by type, with the best-known types and options first. */
export function byType(options: Iterable<Pick<Option, 'name'>>): [type: string, names: string[]][] {
  const [types, known] = [[...TYPE_NAMES.keys()], [...MOST_ASKED, ...STOCK_OPTIONS.keys()]];
  const rank = (list: string[], item: string): number => (list.includes(item) ? list.indexOf(item) : list.length);
  const names = [...options]
    .map(({ name }) => name)
    .sort((a, b) => rank(known, a) - rank(known, b) || a.localeCompare(b));
  return [...groupBy(names, typeOf)].sort(([a], [b]) => rank(types, a) - rank(types, b));
}
