import type { HolderKind, OptionSetting, PreviewChangeRequest, Setting } from '../../api/messages';
import { GLOBAL_SCOPE } from '../../rules/permissions/rows';
import { isFlag } from '../words/options';
import { href } from '../state/address';
import type { Board } from '../state/board';

/** The what-if form, as it stands in the URL. */
export const BLANK = {
  /** "group", "user" or "role"; or "member" for a user's place in a group. */
  holder: 'group',
  id: '',
  forum: [] as readonly string[],
  subforums: '',
  /** "set", "role" or "remove". */
  action: 'set',
  option: [] as readonly string[],
  setting: '',
  role: '',
  group: '',
  /** "in" or "out". */
  move: 'in',
};
const SETTINGS = new Map<string, Setting>([
  ['yes', 'SETTING_YES'],
  ['no', 'SETTING_NO'],
  ['never', 'SETTING_NEVER'],
]);

export type Change = typeof BLANK;

/** One change, as a request and as the command that would make it. */
export interface Plan {
  readonly request: Omit<PreviewChangeRequest, 'page'>;
  readonly command: string;
}

export function changeHref(change: Partial<Change>): string {
  const given = Object.entries(change).filter(([name, value]) => value !== BLANK[name as keyof Change]);
  return href('/what-if', Object.fromEntries(given));
}

export function changeIn(query: URLSearchParams): Change {
  const fields = Object.entries(BLANK).map(([name, blank]) => [
    name,
    typeof blank === 'string' ? (query.get(name) ?? blank) : query.getAll(name),
  ]);
  const change = Object.fromEntries(fields) as Change;
  // Links that people have kept leave a Yes out.
  return change.option.length > 0 && change.setting === '' ? { ...change, setting: 'yes' } : change;
}

/** A link may fill in only a part of the form. */
export function isComplete({ holder, id, group }: Change): boolean {
  return id !== '' && (holder !== 'member' || group !== '');
}

export function planOf(change: Change, holderId: number, board: Board): Plan {
  const set = change.option.map((option) => {
    const setting = SETTINGS.get(change.setting);
    if (!setting) throw new Error('the setting must be yes, no or never');
    return { option, setting };
  });
  const flags = { dryRun: true, skipEffect: false };

  if (change.holder === 'role') {
    // SetRole replaces a role's contents, so the settings that stay are named too.
    const kept = board.roles.get(holderId)?.settings.filter(({ option }) => !change.option.includes(option)) ?? [];
    const settings = [...kept.filter(({ option }) => !isFlag(option)), ...set];
    return {
      request: { setRole: { roleId: holderId, settings, ...flags } },
      command: commandOf('set-role', holderId, ...wordsFor(settings)),
    };
  }

  const forumIds = forumsOf(change, board);
  const isUser = change.holder === 'user';
  const holderKind: HolderKind = isUser ? 'HOLDER_KIND_USER' : 'HOLDER_KIND_GROUP';
  const target = { holderKind, holderIds: [holderId], forumIds, ...flags };
  const words = [isUser ? '--user' : '--group', holderId, '--forum', forumIds.join(',')];
  switch (change.action) {
    case 'remove':
      return {
        request: { deletePermissions: { ...target, optionType: '' } },
        command: commandOf('delete-permissions', ...words),
      };
    case 'role': {
      const roleId = requiredId('role', change.role);
      return {
        request: { setPermissions: { ...target, roleId, settings: [] } },
        command: commandOf('set-permissions', ...words, '--role', roleId),
      };
    }
    default:
      return {
        request: { setPermissions: { ...target, roleId: 0, settings: set } },
        command: commandOf('set-permissions', ...words, ...wordsFor(set)),
      };
  }
}

export function requiredId(what: string, text: string): number {
  if (!/^\d+$/.test(text)) throw new Error(`choose a ${what}`);
  return Number(text);
}

export function forumsOf(change: Change, board: Board): number[] {
  // To DeletePermissions, none would mean all.
  if (change.forum.length === 0) throw new Error('choose a forum');
  const forumIds = change.forum.map((text) => requiredId('forum', text));
  const unknown = forumIds.find((id) => id !== GLOBAL_SCOPE && !board.forums.has(id));
  if (unknown !== undefined) throw new Error(`there is no forum ${unknown}`);
  const below = change.subforums ? forumIds.flatMap((id) => board.subforumsOf(id)) : [];
  return [...forumIds, ...below.map((forum) => forum.forumId)];
}

function wordsFor(settings: readonly OptionSetting[]): string[] {
  const words = settings.map(({ option, setting }) => `${option}=${setting.replace('SETTING_', '').toLowerCase()}`);
  return words.some((word) => word.startsWith('-')) ? ['--', ...words] : words;
}

/** An option's name comes from the board, and must stay one word in a shell. */
function commandOf(...words: (string | number)[]): string {
  const quoted = words
    .map(String)
    .map((word) => (/^[\w=,.-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`));
  return ['phpbb-pdp', ...quoted].join(' ');
}
