const {
  BatchCheckRequest,
  BatchCheckResponse,
  CheckRequest,
  CheckResponse,
  CheckStreamRequest,
  CheckStreamResponse,
} = require('../dist/api/messages');
const { groupBy } = require('../dist/support/collections/group-by');
const { seededRandom } = require('../test/harness/random');
const { modelOf } = require('../test/harness/boards/model');
const { CheckStreamLink, encode, grpcBody } = require('./http2-link');

const QUESTION_COUNT = 200_000;
const STEADY_USER_COUNT = 10_000;
const OPTIONS = [
  'f_read',
  'f_read',
  'f_list',
  'f_post',
  'f_reply',
  'f_download',
  'm_edit',
  'm_approve',
  'u_search',
  'a_board',
];

/** The tests' plain model of the rules, given only the rows that one question can depend on. */
async function createOracle(board) {
  const table = (name, columns = '*') => board.query(`SELECT ${columns} FROM phpbb_${name}`);
  const indexed = async (name, keyOf, columns) => {
    const rows = groupBy(await table(name, columns), keyOf);
    return (key) => rows.get(key) ?? [];
  };
  const users = await table('users', 'user_id, user_type');
  const forumIds = (await table('forums')).map((forum) => forum.forum_id);
  const optionRows = await indexed('acl_options', (row) => row.auth_option);
  const roleRows = await indexed('acl_roles_data', (row) => row.auth_option_id);
  const groupRows = await indexed('groups', (row) => row.group_id);
  const memberships = await indexed('user_group', (row) => row.user_id);
  const ownGrants = await indexed('acl_users', (row) => row.user_id);
  const groupGrants = await indexed('acl_groups', (row) => `${row.group_id} ${row.forum_id}`);

  function allows(user, option, forumId) {
    const groupIds = memberships(user.user_id).map((row) => row.group_id);
    const tables = {
      users: [user],
      acl_options: optionRows(option),
      acl_roles_data: roleRows(optionRows(option)[0].auth_option_id),
      groups: groupIds.flatMap(groupRows),
      user_group: memberships(user.user_id),
      acl_users: ownGrants(user.user_id),
      acl_groups: groupIds.flatMap((id) => [...groupGrants(`${id} 0`), ...groupGrants(`${id} ${forumId}`)]),
    };
    return modelOf(tables).check(user.user_id, option, forumId);
  }

  const random = seededRandom(1, 'questions');
  function question(user = random.pick(users)) {
    const check = { userId: user.user_id, option: random.pick(OPTIONS), forumId: random.pick(forumIds) };
    return { check, result: { allowed: allows(user, check.option, check.forumId), note: 'NOTE_UNSPECIFIED' } };
  }
  const isPlainMember = ({ user_id: id }) => memberships(id).length === 1 && ownGrants(id).length === 0;

  // A forum that ordinary members can read, so that its list is as long as a list gets.
  const ordinary = users.findLast(isPlainMember);
  const openForum = forumIds.find((id) => allows(ordinary, 'f_read', id));
  const usersById = new Map(users.map((user) => [user.user_id, user]));
  const steadyUsers = random.shuffled(users).slice(0, STEADY_USER_COUNT);
  return {
    userIds: users.map((user) => user.user_id),
    steadyUserIds: steadyUsers.map((user) => user.user_id),
    /** About users who are in steady use. */
    questions: Array.from({ length: QUESTION_COUNT }, () => question(random.pick(steadyUsers))),
    /** About users all over the board. */
    spreadQuestions: Array.from({ length: QUESTION_COUNT }, () => question()),
    /** About distinct users whose set of groups is the common one. */
    coldQuestions: random
      .shuffled(users.filter((user) => random.chance(20_000 / users.length) && isPlainMember(user)))
      .map(question),
    questionAbout: (userId) => question(usersById.get(userId)),
    allows: (userId, option, forumId) => allows(usersById.get(userId), option, forumId),
    openForum,
    readerCount: users.filter((user) => allows(user, 'f_read', openForum)).length,
  };
}

function targetFor(port, rpc, requests) {
  return {
    port,
    path: `/phpbb.acl.v1.AclService/${rpc}`,
    requests,
    isRight: ({ expected }, response) => expected.equals(response),
  };
}

function checkTarget(port, questions) {
  const requestOf = ({ check, result }) => ({
    body: grpcBody(encode(CheckRequest, check)),
    expected: encode(CheckResponse, result),
  });
  return targetFor(port, 'Check', questions.map(requestOf));
}

/** One check to a message. */
function streamTarget(port, questions) {
  const requests = questions.map(({ check, result }, i) => ({
    id: i + 1,
    body: grpcBody(encode(CheckStreamRequest, { id: i + 1, checks: [check] })),
    expected: encode(CheckStreamResponse, { id: i + 1, results: [result] }),
  }));
  return { ...targetFor(port, 'CheckStream', requests), Link: CheckStreamLink };
}

function batchTarget(port, questions, size) {
  const requests = Array.from({ length: questions.length / size }, (_, i) => {
    const batch = questions.slice(i * size, (i + 1) * size);
    return {
      body: grpcBody(encode(BatchCheckRequest, { checks: batch.map((one) => one.check) })),
      expected: encode(BatchCheckResponse, { results: batch.map((one) => one.result) }),
    };
  });
  return targetFor(port, 'BatchCheck', requests);
}

module.exports = { batchTarget, checkTarget, createOracle, streamTarget };
