/** The tables of a board like a fresh installation, with a few users, and ways to put mistakes into it. */

const OPTIONS = {
  local: ['f_', 'f_list', 'f_read', 'f_post', 'f_noapprove'],
  both: ['m_', 'm_edit'],
  global: ['m_ban', 'a_', 'a_board', 'u_', 'u_sendpm'],
};
const OPTION_NAMES = Object.values(OPTIONS).flat();
const GROUP = { GUESTS: 1, REGISTERED: 2, GLOBAL_MODERATORS: 4, ADMINISTRATORS: 5, BOTS: 6, NEWLY_REGISTERED: 7 };
const OWN_GROUP = { Muted: 8, Friends: 9 };
const USER = { Anonymous: 1, admin: 2, crawler: 3, mod: 4, ann: 5, ben: 6, newbie: 7 };
const FORUM = { Category: 1, Chat: 2, Private: 3 };
const ROLES = {
  ROLE_FORUM_READONLY: { f_: 1, f_list: 1, f_read: 1 },
  ROLE_FORUM_STANDARD: { f_: 1, f_list: 1, f_read: 1, f_post: 1, f_noapprove: 1 },
  ROLE_FORUM_NOACCESS: { f_: 0 },
  ROLE_FORUM_NEW_MEMBER: { f_noapprove: 0 },
  ROLE_MOD_FULL: { m_: 1, m_edit: 1, m_ban: 1 },
  'Read unlisted': { f_: 1, f_read: 1 },
};

const GROUPS = { ...GROUP, ...OWN_GROUP };
const optionId = (name) => OPTION_NAMES.indexOf(name) + 1;
const roleId = (name) => Object.keys(ROLES).indexOf(name) + 1;
const USER_TYPES = { Anonymous: 2, crawler: 2, admin: 3 };

function emptyTables() {
  return {
    acl_options: OPTION_NAMES.map((name) => ({
      auth_option_id: optionId(name),
      auth_option: name,
      is_global: Number(!OPTIONS.local.includes(name)),
      is_local: Number(!OPTIONS.global.includes(name)),
    })),
    acl_roles: Object.keys(ROLES).map((name) => ({
      role_id: roleId(name),
      role_name: name,
      role_description: '',
      role_type: name === 'ROLE_MOD_FULL' ? 'm_' : 'f_',
    })),
    acl_roles_data: Object.entries(ROLES).flatMap(([role, settings]) =>
      Object.entries(settings).map(([name, setting]) => ({
        role_id: roleId(role),
        auth_option_id: optionId(name),
        auth_setting: setting,
      })),
    ),
    forums: Object.entries(FORUM).map(([name, id]) => ({
      forum_id: id,
      forum_name: name,
      parent_id: id === FORUM.Category ? 0 : FORUM.Category,
      forum_type: id === FORUM.Category ? 0 : 1,
    })),
    groups: Object.entries(GROUPS).map(([name, id]) => ({
      group_id: id,
      group_name: name,
      group_type: name in GROUP ? 3 : 1,
    })),
    users: Object.entries(USER).map(([name, id]) => ({
      user_id: id,
      user_type: USER_TYPES[name] ?? 0,
      username: name,
      username_clean: name.toLowerCase(),
      user_permissions: '',
    })),
    ...{ user_group: [], acl_groups: [], acl_users: [] },
  };
}

/** Things go by name. A number is an id, which need not exist. */
class YoungBoard {
  tables = emptyTables();

  constructor() {
    this.join('GUESTS', 'Anonymous').join('BOTS', 'crawler').join('NEWLY_REGISTERED', 'newbie');
    this.join('REGISTERED', 'admin', 'mod', 'ann', 'ben', 'newbie');
    this.join('GLOBAL_MODERATORS', 'admin', 'mod').join('ADMINISTRATORS', 'admin').join('Friends', 'ann');
    for (const group of ['GUESTS', 'BOTS', 'REGISTERED']) this.give(group, 'Category', 'ROLE_FORUM_READONLY');
    for (const group of ['GUESTS', 'BOTS']) this.give(group, 'Chat', 'ROLE_FORUM_READONLY');
    this.give('REGISTERED', 'Chat', 'ROLE_FORUM_STANDARD').give('REGISTERED', 0, { u_sendpm: 1 });
    this.give('NEWLY_REGISTERED', 'Chat', 'ROLE_FORUM_NEW_MEMBER').give('NEWLY_REGISTERED', 0, { u_sendpm: 0 });
    this.give('GLOBAL_MODERATORS', 0, 'ROLE_MOD_FULL').give('ADMINISTRATORS', 0, { a_board: 1 });
    this.give('Friends', 'Private', 'ROLE_FORUM_STANDARD');
  }

  join(group, ...users) {
    for (const user of users) {
      const ids = { group_id: GROUPS[group] ?? group, user_id: USER[user] ?? user };
      this.tables.user_group.push({ ...ids, group_leader: 0, user_pending: 0 });
    }
    return this;
  }

  apply(group, user) {
    this.join(group, user).tables.user_group.at(-1).user_pending = 1;
    return this;
  }

  /** `what` is a role, or settings such as `{ f_read: 1 }`. */
  give(holder, forum, what) {
    const [table, holderId] =
      holder in USER
        ? ['acl_users', { user_id: USER[holder] }]
        : ['acl_groups', { group_id: GROUPS[holder] ?? holder }];
    const rows =
      typeof what === 'object'
        ? Object.entries(what).map(([name, setting]) => [optionId(name) || Number(name), 0, setting])
        : [[0, roleId(what) || what, 0]];
    for (const [auth_option_id, auth_role_id, auth_setting] of rows) {
      const forum_id = FORUM[forum] ?? forum;
      this.tables[table].push({ ...holderId, forum_id, auth_option_id, auth_role_id, auth_setting });
    }
    return this;
  }

  clear(group, forum) {
    const stays = (row) => row.group_id !== GROUPS[group] || row.forum_id !== FORUM[forum];
    this.tables.acl_groups = this.tables.acl_groups.filter(stays);
    return this;
  }

  /** As on a board that has renamed or translated everything. */
  anonymize() {
    for (const group of this.tables.groups) group.group_name = `Group ${group.group_id}`;
    for (const role of this.tables.acl_roles) role.role_name = `Role ${role.role_id}`;
    return this;
  }
}

module.exports = { FORUM, GROUPS, USER, YoungBoard };
