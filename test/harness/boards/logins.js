const { accountWith, sqlBlocksOf } = require('../servers/accounts');
const { createBoard, readBoardText } = require('./boards');
const { VISITOR_SCHEMA } = require('./visitors');

const RECORDED_LOGINS = JSON.parse(readBoardText('logins/logins.json')).filter(({ optional }) => !optional);
const BROWSER = { ip: '198.51.100.100', userAgent: 'Mozilla/5.0 (X11; Linux x86_64) Lantern/12.0' };

function member(label) {
  const { userId, username, password } = RECORDED_LOGINS.find((attempt) => attempt.label === label);
  return { userId, typed: { username, password } };
}

/** Their hashes are cheap, but for that of `stock`. */
const MEMBERS = {
  plain: member('$2y$: right password'),
  other: member('$H$: right password'),
  stock: member('$argon2id$ at stock cost: right password'),
};

/** The manual's grants for permissions, visitors and sessions. */
function manualGrants() {
  const [, permissions, visitors, ...others] = sqlBlocksOf('databases.md');
  const sessions = others.find((block) => block.includes('login_attempts'));
  return { reading: permissions + visitors, sessions };
}

/** The board on which the attempts were recorded. `sessionUrl` is an account with exactly the manual's grants. */
async function createLoginBoard(sql = '', options = {}) {
  const { engine = 'InnoDB', binaryNames = false } = options;
  let schema = (VISITOR_SCHEMA + readBoardText('logins/schema.sql')).replaceAll('COLLATE', `ENGINE ${engine} COLLATE`);
  if (binaryNames) schema = schema.replaceAll('VARCHAR', 'VARBINARY').replaceAll(' CHAR(', ' BINARY(');
  const board = await createBoard(schema + readBoardText('logins/board.sql') + sql, options);
  const { reading, sessions } = manualGrants();
  const { url, name } = await accountWith(board, (reading + sessions).replaceAll('phpbb_', board.prefix));
  return Object.assign(board, {
    sessionUrl: url,
    sessionAccount: name,
    reset: () =>
      board.query(`UPDATE phpbb_users SET user_login_attempts = 0;
        DELETE FROM phpbb_login_attempts; DELETE FROM phpbb_sessions; DELETE FROM phpbb_sessions_keys`),
    user: async (id) => (await board.query('SELECT * FROM phpbb_users WHERE user_id = ?', [id]))[0],
    rowsOf: (table) => board.query(`SELECT * FROM phpbb_${table}`),
  });
}

/** The browser, once it has taken these Set-Cookie values. */
const withCookies = ({ setCookies }, browser = BROWSER) => ({
  ...browser,
  cookie: setCookies.map((line) => line.split(';')[0]).join('; '),
});

module.exports = { BROWSER, MEMBERS, RECORDED_LOGINS, createLoginBoard, manualGrants, withCookies };
