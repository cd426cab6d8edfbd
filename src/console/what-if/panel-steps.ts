import { GLOBAL_SCOPE } from '../../rules/permissions/rows';
import { GUEST_ID } from '../../rules/visitors/rows';
import { groupBy } from '../../support/collections/group-by';
import { type Board, inWords } from '../state/board';
import { meaningOf, tabOf, typeOf } from '../words/options';
import { type Change, forumsOf } from './change';

const OPEN = "In phpBB's administration panel, open the tab “Permissions”, and then";

/** The names that phpBB 3.3 gives its pages and lists in English, by the type of option. */
const ROLE_PAGES: Record<string, string> = {
  f_: 'Forum roles',
  m_: 'Moderator roles',
  u_: 'User roles',
  a_: 'Admin roles',
};
const TYPES: Record<'global' | 'local', Record<string, string>> = {
  global: { u_: 'User permissions', m_: 'Global Moderator permissions', a_: 'Administrative permissions' },
  local: { f_: 'Forum permissions', m_: 'Forum Moderator permissions' },
};

/** Whose permissions change: a user, a group or a role. */
export interface Holder {
  readonly id: number;
  readonly name: string;
}

/** How to make a change in the control panel. */
export function panelSteps(change: Change, holder: Holder, board: Board): string[] {
  if (change.holder === 'role') {
    return [
      `${OPEN} “${ROLE_PAGES[board.roles.get(holder.id)?.type ?? ''] ?? 'Permission roles'}”.`,
      `Beside “${holder.name}”, choose the cog to edit it.`,
      ...settingSteps(change, change.option),
      'Choose “Submit”.',
    ];
  }
  const scopes = forumsOf(change, board);
  const forums = scopes.filter((id) => id !== GLOBAL_SCOPE).map((id) => `“${board.forumName(id)}”`);
  const stepsIn = (names: string[]) =>
    change.action === 'remove' ? removalSteps(change, holder, names) : grantSteps(change, holder, names, board);
  return [...(scopes.includes(GLOBAL_SCOPE) ? stepsIn([]) : []), ...(forums.length > 0 ? stepsIn(forums) : [])];
}

/** No forums means the whole board. */
function grantSteps(change: Change, holder: Holder, forums: readonly string[], board: Board): string[] {
  const page = `${change.holder === 'user' ? 'User' : 'Group'}${forums.length > 0 ? ' forum' : ''} permissions`;
  const inEach = forums.length > 1 ? ', for each forum' : '';
  const role = change.action === 'role' ? board.roles.get(Number(change.role)) : undefined;
  const types = role ? new Map([[role.type, []]]) : groupBy(change.option, typeOf);
  return [...types].flatMap(([type, options]) => [
    `${OPEN} “${page}”.`,
    `${lookUp(change, holder)}, and choose “Submit”.`,
    ...(forums.length > 0 ? [`Select ${inWords(forums)}, and choose “Submit”.`] : []),
    `Under “Select type”, choose “${TYPES[forums.length > 0 ? 'local' : 'global'][type] ?? type}”, unless it is shown already.`,
    ...(role
      ? [`As the “Role”${inEach}, choose “${board.roleName(role.roleId)}”.`]
      : [`Open “Advanced Permissions”${inEach}.`, ...settingSteps(change, options)]),
    'Choose “Apply all permissions”.',
  ]);
}

function lookUp(change: Change, { id, name }: Holder): string {
  if (change.holder !== 'user') return `Select the group “${name}”`;
  return id === GUEST_ID ? 'Tick “Select anonymous user”' : `Enter the name “${name}”`;
}

function settingSteps({ setting }: Change, options: readonly string[]): string[] {
  const value = setting.charAt(0).toUpperCase() + setting.slice(1);
  return [...groupBy(options, tabOf)].map(([tab, own]) => {
    const named = own.map((option) => (meaningOf(option) ? `the permission to ${meaningOf(option) ?? ''}` : option));
    return `Under ${tab ? `the tab “${tab}”` : "its extension's tab"}, set ${inWords(named)} to “${value}”.`;
  });
}

/** Each of these pages removes the options of one type. */
function removalSteps(change: Change, holder: Holder, forums: readonly string[]): string[] {
  const list = change.holder === 'user' ? 'Manage users' : 'Manage groups';
  const remove = `select “${holder.name}” under “${list}” if it is there, choose “Remove permissions”, and confirm.`;
  if (forums.length > 0) {
    return ['Forum permissions', 'Forum moderators'].flatMap((page) => [
      `${OPEN} “${page}”.`,
      `Select ${forums.length > 1 ? 'in turn ' : ''}${inWords(forums)}, and choose “Submit”. Then ${remove}`,
    ]);
  }
  return [
    ...['Administrators', 'Global moderators'].map((page) => `${OPEN} “${page}”. There, ${remove}`),
    `${OPEN} “${change.holder === 'user' ? 'User' : 'Group'} permissions”. ${lookUp(change, holder)}, and choose “Submit”.`,
    'With the type “User permissions”, choose “All NO”, and then “Apply all permissions”.',
  ];
}
