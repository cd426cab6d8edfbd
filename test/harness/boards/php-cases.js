/** Endings for a config.php. The quick tests hold our reader to them, and the long ones hold them to PHP. */

const STOCK_CONFIG = String.raw`<?php
// Written by the installer
$dbms = 'phpbb\\db\\driver\\mysqli';
$dbhost = '';
$dbport = '';
$dbname = 'forum';
$dbuser = 'web';
$dbpasswd = 'hunter2';
$table_prefix = 'bb_';
@define('PHPBB_INSTALLED', true);
`;

const PHP_ENVIRONMENT = { DB_HOST: 'db', DB_PORT: '3307', EMPTY: '', ACCENTED: 'é' };

const PHP_CASES = {
  /** With the value that each leaves in $dbpasswd. */
  read: [
    ["putenv('D=right'); $dbpasswd = getenv('D') ?: 'wrong';", 'right'],
    ["putenv('DB_HOST'); $dbpasswd = getenv('DB_HOST') ?: 'removed';", 'removed'],
    ["putenv('DB_HOST=a=b'); $dbpasswd = getenv('DB_HOST') . $_ENV['DB_HOST'] . $_SERVER['DB_HOST'];", 'a=bdbdb'],
    ["$_ENV['D'] = 'right'; $dbpasswd = $_ENV['D'] ?? 'wrong';", 'right'],
    ["$_SERVER['DB_HOST'] .= '2'; $dbpasswd = $_SERVER['DB_HOST'] . getenv('DB_HOST');", 'db2db'],
    ["getenv('D') || putenv('D=default'); $dbpasswd = getenv('D');", 'default'],
    ["$dbpasswd = getenv('A') ?: $_SERVER['A'] ?: 'x';", 'x'],
    ["$dbpasswd = getenv('A') ?: $_SERVER['DB_HOST'] ?: 'x';", 'db'],
    ["$dbpasswd = getenv('DB_HOST') or die('no host');", 'db'],
    ["if ($host = getenv('DB_HOST')) $dbpasswd = $host;", 'db'],
    ["$dbpasswd = getenv('constructor') ?: 'none';", 'none'],
    [String.raw`$dbpasswd = "\xc3\xa9\303\251\u{e9}" . "\xc3" . "\xa9";`, 'éééé'],
    [String.raw`$dbpasswd = getenv('ACCENTED') === "\xc3\xa9" ? trim(' à ') : 'no';`, 'à'],
    [String.raw`$dbpasswd = 'a\\\'b' . "\\\"" . "\\n";`, String.raw`a\'b\"\n`],
    ['$dbpasswd = <<<END\r\n    a\\"$dbuser\r\n     b\r\n    END;', 'a\\"web\r\n b'],
    ["$dbpasswd = <<<'END'\n  a\\n$b\n  END;", 'a\\n$b'],
    ["ini_set('display_errors', 0); $_SERVER['HTTPS'] = 'on'; $dbpasswd = $_SERVER['DB_HOST'];", 'db'],
    [
      "if (isset($_SERVER['HTTP_X'])) $_SERVER['REMOTE_ADDR'] = trim($_SERVER['HTTP_X']); $dbpasswd = $_ENV['DB_HOST'];",
      'db',
    ],
    ["$key = md5($dbpasswd); if (preg_match('/x/', $dbpasswd)) error_reporting(0);", 'hunter2'],
    ["function f() { global $dbpasswd; $dbpasswd = 'never called'; }", 'hunter2'],
    ["defined('IN_PHPBB') or die('no'); __halt_compiler(); $dbpasswd = 'data';", 'hunter2'],
    ["global $dbpasswd, $other; $dbpasswd = 'right';", 'right'],
    ['use function Own\\note;', 'hunter2'],
    ["$GLOBALS['debug'] = $GLOBALS['other'] ?? 1;", 'hunter2'],
    ["parse_str('a=1', $query); sscanf($dbpasswd, '%s', $word);", 'hunter2'],
  ],

  /** In PHP, each leaves $dbpasswd as it was, but only code that is not in the file could tell. */
  warned: [
    '$log = new ArrayObject();',
    '$log = new ArrayObject([$dbpasswd]); $log->append($dbname);',
    "DateTime::createFromFormat('Y', '2000');",
    'ucfirst($dbpasswd);',
    'function set(&$to) { $to = 1; } ucfirst($dbpasswd);',
    'function secret() { global $dbpasswd; return $dbpasswd; } secret();',
    'function note($text) { global $notes; $notes[] = $text; } note($dbpasswd);',
    "spl_autoload_register(function ($class) { require $class . '.php'; });",
    "ucfirst('a'); $dbpasswd = getenv('UNSET') ?: 'hunter2';",
    "ucfirst('a'); define('P', 'hunter2'); $dbpasswd = P;",
  ],

  /** In PHP, each leaves "changed" in $dbpasswd. */
  refused: [
    "putenv(strtolower('D=CHANGED')); $dbpasswd = getenv('d') ?: 'wrong';",
    "if (time()) putenv('D=changed'); $dbpasswd = getenv('D') ?: 'wrong';",
    "array_map('putenv', ['D=changed']); $dbpasswd = getenv('D') ?: 'wrong';",
    "function load() { $_ENV['D'] = 'changed'; } load(); $dbpasswd = $_ENV['D'] ?? 'wrong';",
    "foreach (['D' => 'changed'] as $k => $v) $_ENV[$k] = $v; $dbpasswd = $_ENV['D'] ?? 'wrong';",
    "$_ENV += ['D' => 'changed']; $dbpasswd = $_ENV['D'] ?? 'wrong';",
    "unset($_SERVER['DB_HOST']); $dbpasswd = $_SERVER['DB_HOST'] ?? 'changed';",
    "$e = &$_ENV; $_ENV['D'] = 'wrong'; $e['D'] = 'changed'; $dbpasswd = $_ENV['D'];",
    "eval('putenv(\"D=changed\");'); $dbms = 'mysqli'; $dbpasswd = getenv('D') ?: 'wrong';",
    "$alias = &$dbpasswd; $dbpasswd = 'wrong'; $alias = 'changed';",
    "$all = [&$dbpasswd]; $all[0] = 'changed';",
    "$f = function () use (&$dbpasswd) { $dbpasswd = 'changed'; }; $dbpasswd = 'wrong'; $f();",
    "function set(&$to) { $to = 'changed'; } set($dbpasswd);",
    "function set() { $_SERVER['D'] = 'changed'; } array_map('set', [1]); $dbpasswd = $_SERVER['D'] ?? 'wrong';",
    "class Env { function __construct() { putenv('D=changed'); } } new Env(); $dbpasswd = getenv('D') ?: 'wrong';",
    "global $dbpasswd; $dbpasswd = 'wrong'; function set() { global $dbpasswd; $dbpasswd = 'changed'; } set();",
    "global $dbpasswd; $dbpasswd = 'wrong'; function set() { $GLOBALS['dbpasswd'] = 'changed'; } set();",
    "global $dbpasswd; $dbpasswd = 'wrong'; $GLOBALS['dbpasswd'] = 'changed';",
    "global $dbpasswd; $dbpasswd = $dbpasswd ?? 'changed';",
    "sscanf('changed', '%s', $dbpasswd);",
    "$name = 'dbpasswd'; $$name = 'changed';",
    "[, $dbpasswd] = ['a', 'changed'];",
    "foreach (['changed'] as $dbpasswd);",
    "extract(['dbpasswd' => 'changed']);",
    "$dbpasswd = 'changec'; $dbpasswd++;",
    "$dbpasswd = 'xhanged'; $dbpasswd[0] = 'c';",
    "unset($dbpasswd); $dbpasswd = $dbpasswd ?? 'changed';",
    "static $dbpasswd = 'changed';",
    "$dbpasswd = 'changed'; goto end; $dbpasswd = 'wrong'; end:",
    "call_user_func('define', 'P', 'changed'); define('P', 'wrong'); $dbpasswd = P;",
    "use function putenv as trim; trim('D=changed'); $dbpasswd = getenv('D') ?: 'wrong';",
    "use function putenv as set; set('D=changed'); $dbpasswd = getenv('D') ?: 'wrong';",
    "$dbpasswd = 'changed' or 'a' or 'b';",
    "$a = 'wrong'; $dbpasswd = $a . ($a = '') . 'changed';",
  ],
};

module.exports = { PHP_CASES, PHP_ENVIRONMENT, STOCK_CONFIG };
