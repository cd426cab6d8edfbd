const { ACTION_SCHEMA, action } = require('../../harness/boards/actions');
const { VISITOR_SCHEMA, item } = require('../../harness/boards/visitors');

/**
 * A board whose answers spell numbers, one bit for each forum or post that may be read, so any answer tells exactly
 * which writes it reflects. Each user has a counter in their own rows, one in their memberships, and one in the forums
 * that their session has unlocked. All share one in roles, one in forums' passwords, one in where topics are, and
 * one in the absence of forums' locks.
 */
const BITS = 16;
const PERMISSION_KINDS = ['own', 'member', 'role'];
const VIEWING_KINDS = [...PERMISSION_KINDS, 'session', 'password', 'topic'];
const POSTING_KINDS = [...PERMISSION_KINDS, 'session', 'password', 'lock'];
const KINDS = [...VIEWING_KINDS, 'lock'];
const SHARED_KINDS = ['role', 'password', 'topic', 'lock'];
const USER_IDS = [2, 3, 4, 300, 301, 5000, 5001, 70_000];
const EVERYONE_GROUP = 100;
const [READ, POST] = [1, 2];
const [OPEN_FORUM, CLOSED_FORUM] = [900, 901];

const bits = Array.from({ length: BITS }, (_, bit) => bit);
const firstId = (kind) => KINDS.indexOf(kind) * BITS + 1;
const idsOf = (kind) => bits.map((bit) => firstId(kind) + bit);
const FORUM_IDS = PERMISSION_KINDS.flatMap(idsOf);
const ACTIONS = POSTING_KINDS.flatMap(idsOf).map((id) => action('post', id));
const ITEMS = VIEWING_KINDS.flatMap((kind) => idsOf(kind).map((id) => item(kind === 'topic' ? 'post' : 'forum', id)));
const visitorOf = (userId) => ({ cookie: `c_sid=s${userId}; c_u=${userId}`, ip: '192.0.2.1' });

function counterTables() {
  const grant = (forumId, setting) => ({
    forum_id: forumId,
    auth_option_id: READ,
    auth_role_id: 0,
    auth_setting: setting,
  });
  const membership = (userId, groupId, pending) => ({ user_id: userId, group_id: groupId, user_pending: pending });
  const withPassword = [...idsOf('session'), ...idsOf('password')];
  const config = { cookie_name: 'c', session_length: '86400', ip_check: '0', browser_check: '0' };
  return {
    acl_options: [
      { auth_option_id: READ, auth_option: 'f_read', is_local: 1 },
      { auth_option_id: POST, auth_option: 'f_post', is_local: 1 },
    ],
    acl_roles_data: idsOf('role').map((id) => ({ role_id: id, auth_option_id: READ, auth_setting: 0 })),
    forums: [...FORUM_IDS, ...withPassword, ...idsOf('lock'), OPEN_FORUM, CLOSED_FORUM].map((id) => ({
      forum_id: id,
      forum_type: 1,
      forum_status: Number(idsOf('lock').includes(id)),
      forum_password: withPassword.includes(id) ? 'hash' : '',
    })),
    groups: [...idsOf('member'), EVERYONE_GROUP].map((id) => ({ group_id: id })),
    users: USER_IDS.map((id) => ({ user_id: id, username_clean: `u${id}`, user_permissions: '' })),
    user_group: USER_IDS.flatMap((id) => [
      membership(id, EVERYONE_GROUP, 0),
      ...idsOf('member').map((groupId) => membership(id, groupId, 1)),
    ]),
    acl_users: USER_IDS.flatMap((id) => idsOf('own').map((forumId) => ({ user_id: id, ...grant(forumId, 0) }))),
    acl_groups: [
      ...idsOf('role').map((id) => ({ group_id: EVERYONE_GROUP, ...grant(id, 0), auth_role_id: id })),
      ...ACTIONS.map(({ id }) => ({ group_id: EVERYONE_GROUP, ...grant(id, 1), auth_option_id: POST })),
      ...[...withPassword, ...idsOf('lock'), OPEN_FORUM].map((id) => ({ group_id: EVERYONE_GROUP, ...grant(id, 1) })),
      ...idsOf('member').map((id) => ({ group_id: id, ...grant(id, 1) })),
    ],
    config: Object.entries(config).map(([name, value]) => ({ config_name: name, config_value: value })),
    sessions: USER_IDS.map((id) => ({ session_id: `s${id}`, session_user_id: id, session_time: Date.now() / 1000 })),
    forums_access: USER_IDS.flatMap((id) => idsOf('session').map((forumId) => ({ forum_id: forumId, user_id: id }))),
    topics: idsOf('topic').map((id) => ({ topic_id: id, forum_id: CLOSED_FORUM, topic_visibility: 1 })),
    posts: idsOf('topic').map((id) => ({ post_id: id, topic_id: id, post_visibility: 1 })),
  };
}

const counterSchema = (engine = 'InnoDB') =>
  (VISITOR_SCHEMA + ACTION_SCHEMA).replaceAll('COLLATE', `ENGINE ${engine} COLLATE`);
const counterName = (kind, userId) => (SHARED_KINDS.includes(kind) ? kind : `${kind} ${userId}`);

/** One statement, so that a counter is never seen half written. */
function setCounterSql(kind, userId, value) {
  const first = firstId(kind);
  const set = (table, column, [on, off], id, whose = '') =>
    `UPDATE phpbb_${table} SET ${column} = IF((${value} >> (${id} - ${first})) & 1, ${on}, ${off})
     WHERE ${id} BETWEEN ${first} AND ${first + BITS - 1} ${whose}`;
  const ofUser = `AND user_id = ${userId}`;
  return {
    own: set('acl_users', 'auth_setting', [1, 0], 'forum_id', ofUser),
    member: set('user_group', 'user_pending', [0, 1], 'group_id', ofUser),
    role: set('acl_roles_data', 'auth_setting', [1, 0], 'role_id'),
    session: set('forums_access', 'session_id', [`'s${userId}'`, "''"], 'forum_id', ofUser),
    password: set('forums', 'forum_password', ["''", "'hash'"], 'forum_id'),
    lock: set('forums', 'forum_status', [0, 1], 'forum_id'),
    topic: set('topics', 'forum_id', [OPEN_FORUM, CLOSED_FORUM], 'topic_id'),
  }[kind];
}

function countersIn(userId, kinds, readableIds) {
  const valueOf = (kind) =>
    bits.reduce((sum, bit) => sum + (readableIds.includes(firstId(kind) + bit) ? 2 ** bit : 0), 0);
  return kinds.map((kind) => [counterName(kind, userId), valueOf(kind)]);
}

module.exports = {
  ...{ ACTIONS, FORUM_IDS, ITEMS, KINDS, PERMISSION_KINDS, POSTING_KINDS, VIEWING_KINDS, SHARED_KINDS, USER_IDS },
  ...{ counterName, counterSchema, counterTables, countersIn, setCounterSql, visitorOf },
};
