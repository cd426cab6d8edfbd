/** The flags of a server whose statements `queriesDuring` can list. */
const QUERY_LOG = ['--general-log', '--log-output=TABLE'];

/** Whatever an account sends that MySQL logs, which is more than a host counts. */
async function queriesDuring(board, accountName, work) {
  await board.query('TRUNCATE mysql.general_log');
  await work();
  return board.query('SELECT command_type, argument FROM mysql.general_log WHERE INSTR(user_host, ?)', [accountName]);
}

module.exports = { QUERY_LOG, queriesDuring };
