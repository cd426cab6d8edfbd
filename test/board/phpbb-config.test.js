const { existsSync } = require('node:fs');
const { join } = require('node:path');
const { PhpbbConfig } = require('../../dist/board/config/phpbb-config');
const { EDGE_BOARD, createBoard } = require('../harness/boards/boards');
const { scratchFolder } = require('../harness/cleanup');
const { cli, sharedRedis, startServer } = require('../harness/product/pdp');
const { canRead } = require('../harness/product/reader-checks');
const { SAVED_FORMS, scratchFile } = require('../harness/boards/saved-forms');
const { PHP_CASES, PHP_ENVIRONMENT, STOCK_CONFIG: STOCK } = require('../harness/boards/php-cases');

const ACCOUNT = { host: 'localhost', port: 3306, user: 'web', password: 'hunter2', database: 'forum' };

const configOf = (contents) => new PhpbbConfig(scratchFile('config.php', contents), PHP_ENVIRONMENT);

test.each(SAVED_FORMS)('a file saved as %s reads the same', (_name, save) => {
  const config = configOf(save(`${STOCK}?>`));
  expect([config.account(), config.tablePrefix()]).toEqual([ACCOUNT, 'bb_']);
});

test.each([
  [String.raw`$dbpasswd = 'a\\b\'c\n$x';`, { password: String.raw`a\b'c\n$x` }],
  [String.raw`$dbpasswd = "a\$b\"c\x41 $dbuser {$dbname}";`, { password: 'a$b"cA web forum' }],
  ["$dbpasswd = 'a;b?>c//d#é';", { password: 'a;b?>c//d#é' }],
  ["// $dbname = 'old';\n# $dbname = 'older';\n/* $dbname = 'oldest'; */", {}],
  ["$dbms = 'mysql';", {}],
  ["$dbms = 'mysqli'; $dbport = 3307;", { port: 3307 }],
  ["$dbhost = 'p:db:3310';", { host: 'db', port: 3310 }],
  ["$dbhost = '[::1]:3310';", { host: '::1', port: 3310 }],
  ["$dbhost = '::1';", { host: '::1' }],
  ["$dbport = '/run/mysqld/mysqld.sock';", { socketPath: '/run/mysqld/mysqld.sock' }],
  ["$dbhost = 'localhost:/tmp/mysql.sock';", { socketPath: '/tmp/mysql.sock' }],
  ["$site = 'club'; $dbname = $dbuser = $site . '_db'; $dbname .= 2;", { database: 'club_db2', user: 'club_db' }],
  ["define('DB', 'a'); const WHO = 'b'; $dbname = DB; $dbuser = \\WHO;", { database: 'a', user: 'b' }],
  ["$dbhost = getenv('DB_HOST') ?: 'x'; $dbport = (int) $_ENV['DB_PORT'];", { host: 'db', port: 3307 }],
  ["$dbname = getenv('EMPTY') ?: $_ENV['UNSET'] ?? 'last'; $dbport = getenv('UNSET');", { database: 'last' }],
  ["$dbpasswd = $_ENV['EMPTY'] ?? 'unused';", { password: '' }],
  ["$dbhost = isset($_ENV['DB_HOST']) ? $_ENV['DB_HOST'] : 'x';", { host: 'db' }],
  [
    "if (getenv('DB_HOST') === 'x') { $dbname = 'a'; } elseif (getenv('DB_HOST') == 'db') { $dbname = 'b'; }",
    { database: 'b' },
  ],
  ["if (!defined('IN_PHPBB')) { exit; } if (!defined('DEBUG')) define('DEBUG', true);", {}],
  ["if ($_SERVER['REMOTE_ADDR'] == 'x') { $acm_type = 'null'; } function f() { $dbname = 'inner'; }", {}],
  ["return; $dbname = 'unreached';", {}],
])('%s', (code, expected) => {
  expect(configOf(STOCK + code).account()).toEqual({ ...ACCOUNT, ...expected });
});

test.each(PHP_CASES.read)('%s', (code, password) => {
  const config = configOf(STOCK + code);
  expect([config.account(), config.warning()]).toEqual([{ ...ACCOUNT, password }, undefined]);
});

test.each(PHP_CASES.warned)('%s is read, with a warning', (code) => {
  const config = configOf(STOCK + code);
  expect([config.account(), config.warning()]).toEqual([ACCOUNT, expect.stringContaining('config.php:11: this runs')]);
});

test.each(['global $dbname, $dbport;', '$log = new Logger();', "require 'autoload.php';"])(
  '%s before plain assignments needs no warning',
  (code) => {
    const config = configOf(STOCK.replace('// Written', `${code} //`));
    expect([config.account(), config.tablePrefix(), config.warning()]).toEqual([ACCOUNT, 'bb_', undefined]);
  },
);

test('unseen code that might have decided a branch is warned of', () => {
  const config = configOf(`${STOCK.replace('// Written', 'load(); //')} if (getenv('TEST')) $dbname = 'test';`);
  expect([config.account(), config.warning()]).toEqual([ACCOUNT, expect.stringContaining('config.php:2:')]);
});

test.each(PHP_CASES.refused)('%s is refused, with its line', (code) => {
  expect(() => configOf(STOCK + code).account()).toThrow(/config.php:11: \$\w+ cannot be worked out/);
});

test('after an include, only what is assigned anew is known', () => {
  const included = STOCK.replace('// Written', "require 'autoload.php'; //");
  expect(configOf(included).account()).toEqual(ACCOUNT);
  expect(() => configOf(included.replace("$dbport = '';", '')).account()).toThrow('config.php:2: $dbport cannot be');
  expect(() => configOf(`${included}$dbname = getenv('UNSET') ?: 'forum';`).account()).toThrow(
    'config.php:11: $dbname cannot be worked out without running PHP, because of line 2',
  );
  const fromEnvironment = configOf(`${included}$dbhost = getenv('DB_HOST'); Log::start();`);
  expect([fromEnvironment.account().host, fromEnvironment.warning()]).toEqual(['db', expect.stringContaining(':2:')]);
});

test('a comment in a legacy code page does no harm, and a password in one is refused', () => {
  expect(configOf(Buffer.from(`${STOCK}// geändert`, 'latin1')).account()).toEqual(ACCOUNT);
  expect(() => configOf(Buffer.from(`${STOCK}$dbpasswd = 'ä';`, 'latin1')).account()).toThrow(
    '$dbpasswd is not in UTF-8',
  );
});

test.each([
  [
    String.raw`$dbms = 'phpbb\db\driver\postgres';`,
    /config.php:11: \$dbms is ".*postgres", and only MySQL.*--mysql-url/,
  ],
  ["$dbpasswd = file_get_contents('/run/hunter2');", /config.php:11: \$dbpasswd cannot be worked out.*--mysql-url/],
  ["if ($_SERVER['HTTP_HOST'] == 'test') { $dbname = 'test'; }", /\$dbname cannot be worked out/],
  ["switch (php_uname()) { case 'a': $dbname = 'a'; }", /\$dbname cannot be worked out/],
  ["if (is_cli()) return; $dbname = 'a';", /\$dbname cannot be worked out/],
  ["require 'local.php';", /config.php:11: \$dbms cannot be worked out/],
  ["$dbpasswd = getenv('UNSET');", /\$dbpasswd comes from the environment variable UNSET, which is not set/],
  [String.raw`$dbpasswd = "\xe9";`, /config.php:11: \$dbpasswd is not in UTF-8/],
  ["if (!getenv('UNSET')) die('no database');", /config.php:11: \$dbms cannot be worked out/],
  ["$dbname = getenv('HTTP_HOST') ?: 'forum';", /config.php:11: \$dbname cannot be worked out/],
  ["$dbport = 'high';", /\$dbport has neither a port number/],
  ["$dbpasswd = 'a' 'hunter2';", /config.php:11: this is not valid PHP$/],
])('%s is refused by name', (code, message) => {
  const read = () => configOf(STOCK + code).account();
  expect(read).toThrow(message);
  expect(read).not.toThrow('hunter2');
});

test('every command that takes a database takes the file, never runs it, and lets flags stand in', async () => {
  const board = await createBoard(EDGE_BOARD, { prefix: 'bb_' });
  const [{ socket }] = await board.query('SELECT @@socket socket');
  const trace = join(scratchFolder(), 'ran');
  const live = `${STOCK}$dbport = '${socket}'; $dbname = '${board.database}'; $dbuser = 'reader'; $dbpasswd = getenv('DB_PASS'); \`touch ${trace}\`;`;
  const [flags, env] = [['--phpbb-config', scratchFile('config.php', live)], { DB_PASS: 'read-secret' }];

  expect(await canRead(await startServer(flags, { env }))).toBe(true);
  expect((await cli(['export', ...flags], { env })).stdout).toContain('"Readers"');
  expect((await cli(['verify', ...flags, '--mysql-url', board.url])).stdout).toContain('Compared 1 ');
  expect(existsSync(trace)).toBe(false);

  const doubtful = ['--phpbb-config', scratchFile('config.php', `${live} note($dbname);`)];
  const warning = expect.stringContaining('config.php:11: this runs code that cannot be followed');
  expect(await cli(['export', ...doubtful], { env })).toMatchObject({ code: 0, stderr: warning });
  expect(await cli(['describe', ...doubtful], { env })).toMatchObject({ code: 0, stderr: warning });
  const server = await startServer([...doubtful, '--workers', 2, '--redis-url', sharedRedis()], { env });
  expect(server.logs().filter(({ msg }) => msg.includes('config.php'))).toMatchObject([
    { level: 'warn', msg: warning },
  ]);

  const unclear = ['export', '--phpbb-config', scratchFile('config.php', `${live}$table_prefix = prefix();`)];
  expect((await cli(unclear, { env })).stderr).toMatch(/\$table_prefix cannot be worked out.*use --table-prefix\n$/);
  expect(await cli([...unclear, '--table-prefix', 'bb_'], { env })).toMatchObject({ code: 0 });
});
