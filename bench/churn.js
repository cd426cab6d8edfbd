const { seededRandom } = require('../test/harness/random');

/** It has no grants, so joining and leaving it changes rows and no answer. */
const IDLE_GROUP = 900_000;
const TICK_MS = 100;

/** While `work` runs, ten users a second log in, and ten join or leave a group. */
async function withChurn({ board, oracle }, work) {
  const random = seededRandom(1, 'churn');
  const members = [];
  const pending = new Set();
  const send = (sql, values) => {
    const sent = board.query(sql, values).finally(() => pending.delete(sent));
    pending.add(sent);
  };
  const ticks = setInterval(() => {
    // Behind a locked table, so that the queue leaves connections for the measure itself.
    if (pending.size > 3) return;
    send('UPDATE phpbb_users SET user_perm_from = 1 - user_perm_from WHERE user_id = ?', [random.pick(oracle.userIds)]);
    if (members.length < 20) {
      members.push(random.pick(oracle.userIds));
      send('INSERT INTO phpbb_user_group VALUES (?, ?, 0, 0)', [IDLE_GROUP, members.at(-1)]);
    } else {
      send('DELETE FROM phpbb_user_group WHERE group_id = ? AND user_id = ?', [IDLE_GROUP, members.shift()]);
    }
  }, TICK_MS);
  try {
    return await work();
  } finally {
    clearInterval(ticks);
    await Promise.all(pending);
    await board.query('DELETE FROM phpbb_user_group WHERE group_id = ?', [IDLE_GROUP]);
  }
}

module.exports = { withChurn };
