const { BROWSER, RECORDED_LOGINS, createLoginBoard, withCookies } = require('../../harness/boards/logins');
const { startServer } = require('../../harness/product/pdp');

const isAboutNames = ({ label }) => /\bname\b/.test(label);

/** phpBB fell back on its own passwords. Its tables do not tell a removed provider from one that is at work. */
const DELIBERATE_DIFFERENCES = { 'auth_method removed_extension': { outcome: 'EXTERNAL_AUTH' } };

describe.each([
  ['a stock board', {}, RECORDED_LOGINS.map((attempt) => ({ ...attempt, ...DELIBERATE_DIFFERENCES[attempt.label] }))],
  [
    'a board of MyISAM, with its text as bytes',
    { engine: 'MyISAM', binaryNames: true },
    RECORDED_LOGINS.filter(isAboutNames),
  ],
])("Login does what phpBB did, with the manual's grants, on %s", (_name, options, attempts) => {
  let board, pdp;
  beforeAll(async () => {
    board = await createLoginBoard('', options);
    ({ pdp } = await startServer(['--mysql-url', board.sessionUrl, '--allow-sessions']));
  });

  async function run(statements = []) {
    for (const statement of statements) await board.query(statement);
    if (statements.length > 0) await pdp.invalidate();
  }

  test.each(attempts)('$label', async ({ username, password, ip, outcome, userId, after, sql, undo }) => {
    await board.reset();
    await run(sql);
    try {
      const browser = { ...BROWSER, ip };
      const response = await pdp.login({ username, password, visitor: browser });
      const isIn = outcome === 'SIGNED_IN';
      expect({
        ...response,
        setCookies: response.setCookies.length,
        identified: (await pdp.identify({ visitor: withCookies(response, browser) })).userId > 1,
        failures: (await board.user(userId))?.user_login_attempts ?? 0,
        attempts: (await board.rowsOf('login_attempts')).length,
        sessions: (await board.rowsOf('sessions')).length,
      }).toEqual({
        outcome: `LOGIN_OUTCOME_${outcome}`,
        userId: isIn ? userId : 0,
        setCookies: isIn ? 3 : 0,
        identified: isIn,
        failures: after.userLoginAttempts,
        attempts: after.attemptRows,
        sessions: Number(isIn),
      });
    } finally {
      await run(undo);
    }
  });
});
