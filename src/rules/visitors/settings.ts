import { isEmpty, toInteger } from './php-text';
import type { SiteRows } from './rows';

/** The rows of the config table that are read. */
export const CONFIG_NAMES = [
  'cookie_name',
  'session_length',
  'allow_autologin',
  'max_autologin_time',
  'ip_check',
  'browser_check',
  'forwarded_for_check',
  'board_disable',
  'board_disable_access',
  'display_unapproved_posts',
  'allow_attachments',
  'allow_pm_attach',
  'load_search',
  'edit_time',
  'delete_time',
  'version',
  'allow_privmsg',
] as const;

export type ConfigName = (typeof CONFIG_NAMES)[number];

/** Who still gets into a disabled board, by the value of board_disable_access. */
const STAFF = ['administrators', 'global moderators', 'all moderators'] as const;

/** For a board that does not say which release it is. */
const NEWEST_VERSION = { '3.0': '3.0.14', '3.1': '3.3.15', '4.0': '4.0.0' } as const;

export type Settings = ReturnType<typeof settingsOf>;

/** As in phpBB, a missing row is off. */
export function settingsOf({ config, shape }: SiteRows) {
  const text = (name: ConfigName): string => config.get(name) ?? '';
  const isOn = (name: ConfigName): boolean => !isEmpty(text(name));
  const choosesStaff = shape === '4.0' && config.has('board_disable_access');
  const version = text('version') || NEWEST_VERSION[shape];
  const isBefore = (release: string): boolean => version.localeCompare(release, 'en', { numeric: true }) < 0;
  return {
    cookieName: text('cookie_name'),
    sessionSeconds: toInteger(text('session_length')),
    allowsRemembering: isOn('allow_autologin'),
    rememberedDays: toInteger(text('max_autologin_time')),
    addressStrictness: toInteger(text('ip_check')),
    checksBrowser: isOn('browser_check'),
    checksForwardedFor: isOn('forwarded_for_check'),
    isDisabled: isOn('board_disable'),
    admittedStaff: (choosesStaff ? STAFF[toInteger(text('board_disable_access'))] : undefined) ?? 'all moderators',
    showsOwnUnapproved: shape !== '3.0' && isOn('display_unapproved_posts'),
    allowsPostAttachments: isOn('allow_attachments'),
    allowsMessageAttachments: isOn('allow_pm_attach'),
    allowsMessages: isOn('allow_privmsg'),
    allowsSearch: isOn('load_search'),
    editMinutes: toInteger(text('edit_time')),
    deleteMinutes: toInteger(text('delete_time')),
    approversSkipQueue: isBefore('3.0.12'),
    editsLeaveQueue: !isBefore('3.1.0') && isBefore('3.1.9'),
    optionToReplyIfLocked: isBefore('3.3.1') ? 'm_edit' : 'm_lock',
    hidesEmptyHeadings: !isBefore('3.1.5'),
    trustsForumOfPost: isBefore('3.3.5'),
  } as const;
}
