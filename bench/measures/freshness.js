const { launch, sleep } = require('../../test/harness/processes');
const { seededRandom } = require('../../test/harness/random');
const { withChurn } = require('../churn');
const { load } = require('../load');
const { streamTarget } = require('../oracle');
const { portOf } = require('../stage');
const { median } = require('../statistics');

const CHANGES_PER_KIND = 4;
const GROUP = 800_000;
const ROLE = 800_000;
const NO_FORUM = 900_000;
const NO_OPTION = 900_000;
const [MEMBER, GRANTEE, FOUNDER, ROLE_HOLDER] = [3_000_001, 3_000_002, 3_000_003, 3_000_004];

/** Runs `work` with users and a group of its own, and gives it changes that each turn one of their answers around. */
async function withChanges({ board, oracle }, work) {
  const forumId = oracle.openForum;
  const [{ id }] = await board.query("SELECT auth_option_id id FROM phpbb_acl_options WHERE auth_option = 'f_read'");
  const users = [MEMBER, GRANTEE, FOUNDER, ROLE_HOLDER].map((userId) => [userId, `probe${userId}`, '']);
  await board.query(
    `INSERT INTO phpbb_groups (group_id) VALUES (${GROUP}), (${GROUP + 1});
     INSERT INTO phpbb_acl_groups VALUES (${GROUP}, ${forumId}, ${id}, 0, 1), (${GROUP}, ${NO_FORUM}, ${id}, 0, 1);
     INSERT INTO phpbb_acl_groups VALUES (${GROUP + 1}, ${forumId}, 0, ${ROLE}, 0);
     INSERT INTO phpbb_acl_roles_data VALUES (${ROLE}, ${id}, 1), (${ROLE}, ${NO_OPTION}, 1);
     INSERT INTO phpbb_users (user_id, username_clean, user_permissions) VALUES ?;
     INSERT INTO phpbb_user_group VALUES (${GROUP}, ${MEMBER}, 0, 0), (${GROUP + 1}, ${ROLE_HOLDER}, 0, 0);
     INSERT INTO phpbb_acl_users VALUES (${GRANTEE}, ${forumId}, ${id}, 0, 1)`,
    [users],
  );
  const change = (userId, option, update) => ({ update, check: { userId, option, forumId } });
  try {
    return await work({
      ofUsers: [
        change(MEMBER, 'f_read', `user_group SET user_pending = 1 - user_pending WHERE user_id = ${MEMBER}`),
        change(GRANTEE, 'f_read', `acl_users SET auth_setting = 1 - auth_setting WHERE user_id = ${GRANTEE}`),
        change(FOUNDER, 'a_board', `users SET user_type = 3 - user_type WHERE user_id = ${FOUNDER}`),
      ],
      // The second rows move, so that the rules never return to an earlier version.
      ofRole: change(
        ROLE_HOLDER,
        'f_read',
        `acl_roles_data SET auth_setting = 1 - auth_setting, auth_option_id = auth_option_id + (auth_option_id >= ${NO_OPTION}) WHERE role_id = ${ROLE}`,
      ),
      ofGroup: change(
        MEMBER,
        'f_read',
        `acl_groups SET auth_setting = 1 - auth_setting, forum_id = forum_id + (forum_id >= ${NO_FORUM}) WHERE group_id = ${GROUP}`,
      ),
    });
  } finally {
    for (const table of ['users', 'user_group', 'acl_users'])
      await board.query(`DELETE FROM phpbb_${table} WHERE user_id >= ${MEMBER}`);
    for (const table of ['groups', 'acl_groups'])
      await board.query(`DELETE FROM phpbb_${table} WHERE group_id >= ${GROUP}`);
    await board.query(`DELETE FROM phpbb_acl_roles_data WHERE role_id = ${ROLE}`);
  }
}

/** From the commit until the last call that got the old answer began, and until the new one came from every server. */
async function timeChange(board, servers, { update, check }) {
  const [before] = await Promise.all(servers.map(({ pdp }) => pdp.isAllowed(check)));
  await board.query(`UPDATE phpbb_${update}`);
  const changedAt = performance.now();
  async function timeOn({ pdp }) {
    for (let oldAt = changedAt; oldAt < changedAt + 60_000; await sleep(10)) {
      const askedAt = performance.now();
      if ((await pdp.isAllowed(check)) !== before) return [oldAt - changedAt, performance.now() - changedAt];
      oldAt = askedAt;
    }
    throw new Error(`this never showed: ${update}`);
  }
  const times = await Promise.all(servers.map(timeOn));
  return { oldMs: Math.max(...times.map(([old]) => old)), newMs: Math.max(...times.map(([, fresh]) => fresh)) };
}

function timeChanges(stage, beforeEachRound = () => {}) {
  const random = seededRandom(1, 'changes');
  async function rounds({ ofUsers, ofGroup }) {
    const times = [];
    await sleep(2500);
    for (const changes of [ofUsers, [ofGroup]]) {
      for (let round = 0; round < CHANGES_PER_KIND; round++) {
        await sleep(random.between(0, 1000));
        await beforeEachRound();
        times.push(...(await Promise.all(changes.map((change) => timeChange(stage.board, [stage.server], change)))));
      }
    }
    return times;
  }
  const steady = streamTarget(portOf(stage.server), stage.oracle.questions);
  const during = () => withChurn(stage, () => withChanges(stage, rounds));
  return load(steady, { rate: 1000, during }).then(({ outcome }) => outcome);
}

async function lockBriefly(board) {
  const backup = await board.pool.getConnection();
  await backup.query('LOCK TABLES phpbb_user_group WRITE');
  await sleep(1200);
  backup.destroy();
}

async function withBusyCores(work) {
  const spinners = ['0', '1'].map((core) => launch('taskset', ['-c', core, process.execPath, '-e', 'for (;;);']));
  try {
    return await work();
  } finally {
    await Promise.all(spinners.map((spinner) => spinner.kill()));
  }
}

const CONDITIONS = {
  'as generated': (stage) => timeChanges(stage),
  'after `user_group` was locked for 1.2 s': (stage) => timeChanges(stage, () => lockBriefly(stage.board)),
  'with both cores busy': (stage) => withBusyCores(() => timeChanges(stage)),
};

async function measureFreshness({ huge: stage }, report) {
  const seconds = (milliseconds) => (milliseconds / 1000).toFixed(2);
  for (const [condition, measure] of Object.entries(CONDITIONS)) {
    const times = await measure(stage);
    const [lastOld, delays] = [Math.max(...times.map(({ oldMs }) => oldMs)), times.map(({ newMs }) => newMs)];
    report.add(
      `${times.length} changes on \`${stage.name}\`, ${condition}`,
      `last old answer ${seconds(lastOld)} s; new answer median ${seconds(median(delays))} s, at worst ${seconds(Math.max(...delays))} s`,
    );
  }
}

module.exports = { measureFreshness, timeChange, withChanges };
