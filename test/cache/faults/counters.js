/**
 * A board whose permissions spell numbers. Each user has a counter in their own rows and one in their memberships,
 * and all share one in a role, so any answer tells exactly which writes it reflects.
 */
const BITS = 16;
const KINDS = ['own', 'member', 'role'];
const USER_IDS = [2, 3, 4, 300, 301, 5000, 5001, 70_000];
const FORUM_ID = 1;
const EVERYONE_GROUP = 100;

const bits = Array.from({ length: BITS }, (_, bit) => bit);
const optionId = (kind, bit) => KINDS.indexOf(kind) * BITS + bit + 1;
const OPTIONS = KINDS.flatMap((kind) => bits.map((bit) => `${kind}_${bit}`));

function counterTables() {
  const grant = (optionOrRole, setting) => ({
    forum_id: FORUM_ID,
    auth_option_id: 0,
    auth_role_id: 0,
    auth_setting: setting,
    ...optionOrRole,
  });
  const membership = (userId, groupId, pending) => ({ user_id: userId, group_id: groupId, user_pending: pending });
  return {
    acl_options: OPTIONS.map((name, i) => ({ auth_option_id: i + 1, auth_option: name, is_local: 1 })),
    acl_roles_data: bits.map((bit) => ({ role_id: 1, auth_option_id: optionId('role', bit), auth_setting: 0 })),
    forums: [{ forum_id: FORUM_ID }],
    groups: [...bits.map((bit) => bit + 1), EVERYONE_GROUP].map((id) => ({ group_id: id })),
    users: USER_IDS.map((id) => ({ user_id: id, username_clean: `u${id}`, user_permissions: '' })),
    user_group: USER_IDS.flatMap((id) => [
      membership(id, EVERYONE_GROUP, 0),
      ...bits.map((bit) => membership(id, bit + 1, 1)),
    ]),
    acl_users: USER_IDS.flatMap((id) =>
      bits.map((bit) => ({ user_id: id, ...grant({ auth_option_id: optionId('own', bit) }, 0) })),
    ),
    acl_groups: [
      { group_id: EVERYONE_GROUP, ...grant({ auth_role_id: 1 }, 0) },
      ...bits.map((bit) => ({ group_id: bit + 1, ...grant({ auth_option_id: optionId('member', bit) }, 1) })),
    ],
  };
}

const counterName = (kind, userId) => (kind === 'role' ? kind : `${kind} ${userId}`);

/** One statement, so that a counter is never seen half written. */
function setCounterSql(kind, userId, value) {
  const bitOf = (index) => `(${value} >> (${index})) & 1`;
  if (kind === 'role')
    return `UPDATE phpbb_acl_roles_data SET auth_setting = ${bitOf(`auth_option_id - ${optionId(kind, 0)}`)}`;
  if (kind === 'own')
    return `UPDATE phpbb_acl_users SET auth_setting = ${bitOf('auth_option_id - 1')} WHERE user_id = ${userId}`;
  return `UPDATE phpbb_user_group SET user_pending = 1 - (${bitOf('group_id - 1')}) WHERE user_id = ${userId} AND group_id <= ${BITS}`;
}

function countersIn(userId, heldOptions) {
  const valueOf = (kind) =>
    bits.reduce((value, bit) => value + (heldOptions.includes(`${kind}_${bit}`) ? 2 ** bit : 0), 0);
  return KINDS.map((kind) => [counterName(kind, userId), valueOf(kind)]);
}

module.exports = { FORUM_ID, KINDS, OPTIONS, USER_IDS, counterName, counterTables, countersIn, setCounterSql };
