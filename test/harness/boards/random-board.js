const fc = require('fast-check');
const { prefixOf } = require('./model');

// Few names and ids, so that rows collide. The fillers push options across the bitmaps' word boundary.
const SCOPES = {
  ...{ f_: 'local', f_read: 'local', f_post: 'local', m_: 'both', m_edit: 'both', m_ban: 'global' },
  ...{ a_: 'global', a_board: 'global', a_forum: 'local', kb_add: 'both', plain: 'both', u_: 'global', u_here: 'both' },
};
const OPTION_NAMES = Object.keys(SCOPES);
const USER_IDS = [2, 3, 255, 256, 9000, 4294967295];
const GROUP_IDS = [1, 2, 3];
const FORUM_IDS = [1, 2, 16777215];
const ROLES = [
  [1, 'f_'],
  [2, 'f_'],
  [3, 'm_'],
  [4, 'a_'],
];
const MISSING = { user: 77, group: 9, forum: 5, role: 8, option: 999 };

const bit = fc.constantFrom(0, 1);
const rarely = fc.constantFrom(0, 0, 0, 1);
const setting = fc.constantFrom(1, 1, 1, 1, 0, -1);
const some = (record, maxLength) => fc.array(fc.record(record, { noNullPrototype: true }), { maxLength, size: 'max' });

function tablesFor(names) {
  const idOf = (name) => 2 * names.indexOf(name) + 1;
  const optionId = fc.constantFrom(...OPTION_NAMES.map(idOf), MISSING.option);
  const roleId = fc.constantFrom(...ROLES.map(([id]) => id), MISSING.role);
  const [userId, groupId] = [fc.constantFrom(...USER_IDS, MISSING.user), fc.constantFrom(...GROUP_IDS, MISSING.group)];
  const grant = {
    forum_id: fc.constantFrom(0, 0, 1, 1, ...FORUM_IDS, MISSING.forum),
    auth_option_id: optionId,
    auth_role_id: fc.oneof(fc.constant(0), roleId),
    auth_setting: setting,
  };
  const optionRow = (name) => ({
    auth_option_id: idOf(name),
    auth_option: name,
    is_global: Number(SCOPES[name] !== 'local'),
    is_local: Number(SCOPES[name] !== 'global'),
  });
  const userRow = (id) => (type) => ({
    user_id: id,
    user_type: type,
    username: `u${id}`,
    username_clean: `u${id}`,
    user_permissions: 'cached',
  });

  return fc.record({
    acl_options: fc.constant(names.map(optionRow)),
    acl_roles: fc.constant(
      ROLES.map(([id, type]) => ({ role_id: id, role_name: `Role ${id}`, role_description: '', role_type: type })),
    ),
    acl_roles_data: some({ role_id: roleId, auth_option_id: optionId, auth_setting: setting }, 40).map((rows) => [
      ...new Map(rows.map((row) => [`${row.role_id} ${row.auth_option_id}`, row])).values(),
    ]),
    forums: fc.constant(FORUM_IDS.map((id) => ({ forum_id: id, forum_name: `Forum ${id}` }))),
    groups: fc.tuple(
      ...GROUP_IDS.map((id) => bit.map((skip) => ({ group_id: id, group_name: `Group ${id}`, group_skip_auth: skip }))),
    ),
    users: fc.tuple(...USER_IDS.map((id) => fc.constantFrom(0, 0, 1, 3).map(userRow(id)))),
    user_group: some({ group_id: groupId, user_id: userId, group_leader: rarely, user_pending: rarely }, 24),
    acl_groups: some({ group_id: groupId, ...grant }, 50),
    acl_users: some({ user_id: userId, ...grant }, 70),
  });
}

const fillers = Array.from({ length: 26 }, (_, i) => `x_filler${i}`);
const allNames = [...OPTION_NAMES, ...fillers];

/** Table rows with every kind of debris, and options in any order. */
const randomBoard = fc.shuffledSubarray(allNames, { minLength: allNames.length }).chain(tablesFor);

const optionsOfType = (type) => OPTION_NAMES.filter((name) => prefixOf(name) === type && name !== type);

module.exports = { FORUM_IDS, GROUP_IDS, MISSING, OPTION_NAMES, ROLES, SCOPES, USER_IDS, optionsOfType, randomBoard };
