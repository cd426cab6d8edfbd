// phpBB stores a key for each group and role that it installs, and its control panel shows a translation.
const GROUPS = new Map([
  ['ADMINISTRATORS', 'Administrators'],
  ['BOTS', 'Bots'],
  ['GLOBAL_MODERATORS', 'Global moderators'],
  ['GUESTS', 'Guests'],
  ['NEWLY_REGISTERED', 'Newly registered users'],
  ['REGISTERED', 'Registered users'],
  ['REGISTERED_COPPA', 'Registered COPPA users'],
]);

const ROLES = new Map([
  ['ROLE_ADMIN_FORUM', 'Forum Admin'],
  ['ROLE_ADMIN_FULL', 'Full Admin'],
  ['ROLE_ADMIN_STANDARD', 'Standard Admin'],
  ['ROLE_ADMIN_USERGROUP', 'User and Groups Admin'],
  ['ROLE_FORUM_BOT', 'Bot Access'],
  ['ROLE_FORUM_FULL', 'Full Access'],
  ['ROLE_FORUM_LIMITED', 'Limited Access'],
  ['ROLE_FORUM_LIMITED_POLLS', 'Limited Access + Polls'],
  ['ROLE_FORUM_NEW_MEMBER', 'Newly Registered User Access'],
  ['ROLE_FORUM_NOACCESS', 'No Access'],
  ['ROLE_FORUM_ONQUEUE', 'On Moderation Queue'],
  ['ROLE_FORUM_POLLS', 'Standard Access + Polls'],
  ['ROLE_FORUM_READONLY', 'Read Only Access'],
  ['ROLE_FORUM_STANDARD', 'Standard Access'],
  ['ROLE_MOD_FULL', 'Full Moderator'],
  ['ROLE_MOD_QUEUE', 'Queue Moderator'],
  ['ROLE_MOD_SIMPLE', 'Simple Moderator'],
  ['ROLE_MOD_STANDARD', 'Standard Moderator'],
  ['ROLE_USER_FULL', 'All Features'],
  ['ROLE_USER_LIMITED', 'Limited Features'],
  ['ROLE_USER_NEW_MEMBER', 'Newly Registered User Features'],
  ['ROLE_USER_NOAVATAR', 'No Avatar'],
  ['ROLE_USER_NOPM', 'No Private Messages'],
  ['ROLE_USER_STANDARD', 'Standard Features'],
]);

/** What the control panel shows in English: "Registered users" for REGISTERED. */
export function displayName(kind: 'group' | 'role', name: string): string {
  return (kind === 'group' ? GROUPS : ROLES).get(name) ?? name;
}

/** Such as "Registered users (REGISTERED)". A name with one form is given once. */
export function bothNames(kind: 'group' | 'role', name: string): string {
  const shown = displayName(kind, name);
  return shown === name ? name : `${shown} (${name})`;
}
