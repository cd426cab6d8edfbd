const { writeFileSync } = require('node:fs');
const fc = require('fast-check');
const { PhpbbConfig } = require('../../dist/board/config/phpbb-config');
const { scratchFolder } = require('../harness/cleanup');
const { output } = require('../harness/processes');
const { scratchFile } = require('../harness/boards/saved-forms');
const { PHP_CASES, PHP_ENVIRONMENT, STOCK_CONFIG } = require('../harness/boards/php-cases');

/** Loads each file in a process of its own, inside a function as phpBB does, and prints $dbpasswd's bytes. */
const LOADER = String.raw`<?php
define('IN_PHPBB', true);
function load_config() { require func_get_arg(0); return isset($dbpasswd) ? $dbpasswd : ''; }
foreach (file($argv[1], FILE_IGNORE_NEW_LINES) as $i => $path) {
  if (pcntl_fork()) { pcntl_wait($status); continue; }
  ob_start(function () { return ''; });
  $value = (string) load_config($path);
  file_put_contents('php://stdout', $i . ' ' . bin2hex($value) . "\n");
  exit;
}`;

/** For each piece of code, what PHP makes of it and what we do. PHP's is undefined where it fails. */
async function compare(codes) {
  const folder = scratchFolder();
  const paths = codes.map((_, i) => `${folder}/${i}-config.php`);
  codes.forEach((code, i) => writeFileSync(paths[i], STOCK_CONFIG + code));
  const settings = ['-n', '-d', 'variables_order=EGPCS', '-d', 'error_reporting=0'];
  const files = [scratchFile('loader.php', LOADER), scratchFile('list', paths.join('\n'))];
  const printed = await output('php', [...settings, ...files], { env: PHP_ENVIRONMENT });
  const byIndex = new Map(printed.split('\n').map((line) => line.split(' ')));

  return codes.map((code, i) => {
    const php = byIndex.has(String(i)) ? Buffer.from(byIndex.get(String(i)), 'hex').toString('latin1') : undefined;
    try {
      const { password } = new PhpbbConfig(paths[i], PHP_ENVIRONMENT).account();
      return { code, php, ours: Buffer.from(password).toString('latin1') };
    } catch (error) {
      return { code, php, refusal: error.message };
    }
  });
}

test("the values that the quick tests expect are PHP's", async () => {
  const results = await compare(PHP_CASES.read.map(([code]) => code));
  expect(results.map(({ code, php }) => [code, php && Buffer.from(php, 'latin1').toString()])).toEqual(PHP_CASES.read);
});

test('what the quick tests expect to be warned of leaves the value alone in PHP', async () => {
  const results = await compare(PHP_CASES.warned);
  expect(results.filter(({ php }) => php !== 'hunter2')).toEqual([]);
});

test('what the quick tests expect to be refused does change the value in PHP', async () => {
  const results = await compare(PHP_CASES.refused);
  expect(results.filter(({ php }) => php !== 'changed')).toEqual([]);
});

const pick = (...items) => fc.constantFrom(...items);
const join = (...parts) =>
  fc.tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part))).map((all) => all.join(''));
const run = (piece, maxLength) => fc.array(piece, { maxLength }).map((all) => all.join(''));
const mostly = (usual, odd) => fc.oneof({ weight: 12, arbitrary: usual }, { weight: 1, arbitrary: odd });

const variable = pick('$dbpasswd', '$a', '$b');
const key = pick("'DB_HOST'", "'UNSET'", "'EMPTY'", "'ACCENTED'");
const place = fc.oneof(variable, variable, join(pick('$_ENV[', '$_SERVER['), key, ']'));
const characters = pick(
  ...[
    'a',
    '0',
    '1',
    ' ',
    'é',
    'à',
    '\n',
    '\r\n',
    '\t',
    '{',
    '}',
    '$ ',
    '\\\\',
    "\\'",
    '\\"',
    '\\n',
    '\\$',
    '\\e',
    '\\q',
  ],
  ...['\\xc3\\xa9', '\\x41', '\\X41', '\\303\\251', '\\101', '\\501', '\\u{e9}', '\\u{1F600}', '\\u ', '\\x', '\\{'],
  ...['$a ', '{$b}', '${a}', '$_ENV[DB_HOST]', '\n  ', '?>', '#', '/*'],
);
const text = run(characters, 4);
const indented = (margin) => text.map((body) => margin + body.replaceAll('\n', `\n${margin}`));
const literal = fc.oneof(
  pick("'x'", "''", "'0'", "' 7 '", "'1e1'", "'10'", "'db'", '0', '7', 'true', 'FALSE', 'null', '"\\xc3"', '"\\xa9"'),
  mostly(pick("'y'", '10'), pick('010', '1.0', '-1', '1_0', 'ONE', 'TWO')),
  join("'", text, "'"),
  join('"', text, '"'),
  fc
    .tuple(pick('END', "'END'", '"END"'), pick('', '  ', '\t'), pick('\n', '\r\n'))
    .chain(([label, margin, eol]) => join(`<<<${label}${eol}`, indented(margin), `${eol}${margin}END\n`)),
);

const { program } = fc.letrec((tie) => {
  const expression = tie('expression');
  const statement = tie('statement');
  const operator = mostly(
    pick(' . ', ' . ', ' ?: ', ' ?? ', ' && ', ' || ', ' and ', ' OR ', ' == ', ' != ', ' === ', ' !== '),
    pick(' + ', ' xor ', ' <> ', ' < ', ' | '),
  );
  return {
    expression: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(literal, literal, place, join('getenv(', key, ')')),
      join(expression, operator, expression),
      join(expression, operator, expression),
      join('(', expression, ')'),
      join(expression, ' ? ', expression, ' : ', expression),
      join(pick('!', '@', '(int) ', '(string) ', '(bool) '), expression),
      join(pick('trim(', 'intval(', 'empty('), expression, ')'),
      join('isset(', place, ')'),
      join(place, pick(' = ', ' = ', ' .= ', ' ??= '), expression),
    ),
    statement: fc.oneof(
      { maxDepth: 2 },
      join(place, pick(' = ', ' = ', ' .= '), expression, ';\n'),
      join(expression, ';\n'),
      join(pick("putenv('DB_HOST=' . ", "putenv('UNSET=' . ", "define('ONE', ", "@define('TWO', "), expression, ');\n'),
      join('if (', expression, ') { ', statement, '} else { ', statement, '}\n'),
      mostly(
        join('if (', expression, ') ', statement),
        fc.oneof(
          pick('global $a;', 'global $dbpasswd;', "$GLOBALS['a'] = 'p';", 'new ArrayObject([$a]);', 'ucfirst($b);'),
          pick('return;', "putenv('DB_HOST');", '$a = &$b;', '$b = &$dbpasswd;', '$a++;', 'unset($a);'),
          pick("[$a, $b] = ['p', 'q'];", "foreach (['p'] as $a);", "preg_match('/./', 'p', $b); $b = $b[0];"),
          pick("$_ENV = ['UNSET' => 'p'];", "unset($_SERVER['DB_HOST']);", "array_map('putenv', ['EMPTY=p']);"),
          join('for ($i = 0; $i < 2; $i++) { ', statement, '}'),
          join('try { ', statement, '} finally { ', statement, '}'),
        ),
      ),
    ),
    program: join("$a = 'A'; $b = 'B';\n", run(statement, 3), pick('$dbpasswd = ', '$dbpasswd .= '), expression, ';'),
  };
});

test("a random file gives PHP's value, or a refusal that names a line", async () => {
  const results = await compare(fc.sample(program, { seed: Number(process.env.SEED ?? 9), numRuns: 3000 }));
  const valid = results.filter(({ php }) => php !== undefined);
  const read = valid.filter(({ refusal }) => refusal === undefined);
  const shortestFirst = (some) => some.sort((a, b) => a.code.length - b.code.length).slice(0, 8);

  expect(shortestFirst(read.filter(({ php, ours }) => php !== ours))).toEqual([]);
  expect(valid.filter(({ refusal }) => refusal !== undefined && !/config\.php:[1-9]\d*: /.test(refusal))).toEqual([]);
  expect(valid.length).toBeGreaterThan(results.length / 2);
  expect(read.length).toBeGreaterThan(valid.length * 0.7);
}, 170_000);
