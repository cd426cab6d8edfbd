/** The rules of docs/rules.md, stated plainly and slowly over table rows. It shares no code with the product. */

const prefixOf = (name) => name.slice(0, name.indexOf('_') + 1);
const isFlag = (name) => name !== '' && prefixOf(name) === name;

/** 'NEVER', 'YES' or undefined. Any other stored value counts as no row. */
function strongest(settings) {
  if (settings.includes(0) || settings.includes('NEVER')) return 'NEVER';
  return settings.includes(1) || settings.includes('YES') ? 'YES' : undefined;
}

function modelOf(tables) {
  const optionNamed = (name) => tables.acl_options.find((option) => option.auth_option === name);
  const userWithId = (id) => tables.users.find((user) => user.user_id === id);

  function holderSetting(kind, id, name, forumId) {
    const optionId = optionNamed(name).auth_option_id;
    const rows = tables[`acl_${kind}s`].filter((row) => row[`${kind}_id`] === id && row.forum_id === forumId);
    const settingsIn = (some) => some.filter((row) => row.auth_option_id === optionId).map((row) => row.auth_setting);
    const direct = strongest(settingsIn(rows.filter((row) => row.auth_role_id === 0)));
    const assigned = tables.acl_roles_data.filter((data) => rows.some((row) => row.auth_role_id === data.role_id));
    const fromRoles = strongest(settingsIn(assigned));
    return kind === 'user' ? (direct ?? fromRoles) : strongest([direct, fromRoles]);
  }

  function groupsThatCount(userId) {
    const counts = (membership) => {
      const group = tables.groups.find((row) => row.group_id === membership.group_id);
      return group && !membership.user_pending && !(membership.group_leader && group.group_skip_auth);
    };
    return tables.user_group.filter((row) => row.user_id === userId && counts(row)).map((row) => row.group_id);
  }

  function raw(userId, name, forumId) {
    const fromGroups = groupsThatCount(userId).map((groupId) => holderSetting('group', groupId, name, forumId));
    return strongest([holderSetting('user', userId, name, forumId), ...fromGroups]);
  }

  function bit(userId, name, forumId) {
    const option = optionNamed(name);
    if (!(forumId === 0 ? option.is_global : option.is_local)) return false;
    if (isFlag(name)) {
      const members = tables.acl_options
        .map((row) => row.auth_option)
        .filter((other) => other !== name && prefixOf(other) === name);
      return members.some((member) => bit(userId, member, forumId));
    }
    if (forumId === 0 && name.startsWith('a_') && userWithId(userId).user_type === 3) return true;
    return raw(userId, name, forumId) === 'YES';
  }

  function check(userId, name, forumId) {
    if (name.startsWith('!')) return !check(userId, name.slice(1), forumId);
    if (!userWithId(userId) || !optionNamed(name)) return false;
    return bit(userId, name, 0) || bit(userId, name, forumId);
  }

  return { check, holderSetting, raw };
}

module.exports = { isFlag, modelOf, prefixOf };
