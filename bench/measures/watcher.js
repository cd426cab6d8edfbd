const { sleep } = require('../../harness/processes');
const { seededRandom } = require('../../harness/random');
const { median, whole } = require('../statistics');

const ROUNDS = { large: 5, huge: 3 };

/** Changes that turn one answer around, each with the statement that undoes it. */
async function changesOn({ board, oracle, server }) {
  const forumId = oracle.openForum;
  const { userId } = oracle.coldQuestions.find(({ check }) => check.userId > 1000).check;
  const [{ id }] = await board.query("SELECT auth_option_id id FROM phpbb_acl_options WHERE auth_option = 'f_read'");
  const never = (table, column, holder) => [
    `INSERT INTO phpbb_${table} VALUES (${holder}, ${forumId}, ${id}, 0, 0)`,
    `DELETE FROM phpbb_${table} WHERE ${column} = ${holder} AND forum_id = ${forumId} AND auth_option_id = ${id} AND auth_setting = 0`,
  ];
  const toggle = (table, column, values) =>
    values.map((value) => `UPDATE phpbb_${table} SET ${column} = ${value} WHERE user_id = ${userId}`);
  const asks = (option) => () => server.pdp.isAllowed({ userId, option, forumId });
  return [
    ['group grants', never('acl_groups', 'group_id', 2), asks('f_read')],
    ['own grants', never('acl_users', 'user_id', userId), asks('f_read')],
    ['memberships', toggle('user_group', 'user_pending', [1, 0]), asks('f_read')],
    ['founders', toggle('users', 'user_type', [3, 0]), asks('a_board')],
  ];
}

async function secondsToShow(board, statement, ask) {
  const before = await ask();
  await board.query(statement);
  const changedAt = performance.now();
  while ((await ask()) === before) {
    if (performance.now() > changedAt + 120_000) throw new Error(`this never showed: ${statement}`);
    await sleep(10);
  }
  return (performance.now() - changedAt) / 1000;
}

async function measureWatcher(stages, report) {
  const random = seededRandom(1, 'watcher');
  for (const stage of Object.values(stages)) {
    const { board, name, oracle } = stage;
    const changes = await changesOn(stage);
    const logIn = () =>
      board.query('UPDATE phpbb_users SET user_perm_from = 1 - user_perm_from WHERE user_id = ?', [
        random.pick(oracle.userIds),
      ]);
    const logins = setInterval(logIn, 100);
    const [useBefore, startedAt] = [await stage.mysqlUse(), performance.now()];

    const delays = new Map(changes.map(([kind]) => [kind, []]));
    for (let round = 0; round < ROUNDS[name]; round++) {
      for (const [kind, statements, ask] of changes) {
        for (const statement of statements) {
          await sleep(random.between(0, 1500));
          delays.get(kind).push(await secondsToShow(board, statement, ask));
        }
      }
    }
    clearInterval(logins);
    const share =
      (((await stage.mysqlUse()).busySeconds - useBefore.busySeconds) / (performance.now() - startedAt)) * 1000;

    const all = [...delays.values()].flat();
    const worst = [...delays].map(([kind, seconds]) => `${kind} ${Math.max(...seconds).toFixed(1)}`).join(', ');
    const target = name === 'large' ? ['within 2 s', Math.max(...all) <= 2] : [];
    report.add(
      `${whole(all.length)} changes in the database of \`${name}\` show after`,
      `median ${median(all).toFixed(1)} s; at worst ${worst} s`,
      ...target,
    );
    report.add(
      "The server's query time meanwhile",
      `${(share * 100).toFixed(1)}% of a connection`,
      'at most 10%',
      share <= 0.1,
    );
  }
}

module.exports = { measureWatcher };
