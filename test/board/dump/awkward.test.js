const { gzipSync } = require('node:zlib');
const { openFile } = require('../../../dist/board/dump/open-file');
const { boardFile, readBoardText } = require('../../harness/boards/boards');
const { scratchFile } = require('../../harness/boards/saved-forms');
const { cli, engine } = require('../../harness/product/pdp');

const textOf = (name) => readBoardText(`dumps/awkward/${name}.sql`);
const open = (contents) => openFile(scratchFile('backup', contents));
const PLAIN = textOf('password-prompt').replace(/^[^\n]*\n/, '');

test.each([
  ...['old-phpmyadmin', 'password-prompt', 'stderr-gtid', 'stderr-tablespaces'].map((name) => [name, textOf(name)]),
  ['a prompt on the line of a statement', `Enter password: ${PLAIN}`],
])('%s opens', async (_name, text) => {
  const pdp = await engine({ boardFile: scratchFile('backup.sql', text) });
  expect(await pdp.isAllowed({ userId: 3, option: 'f_read', forumId: 1 })).toBe(true);
});

test.each([
  ['an error that ended it', textOf('stderr-tablespaces').replace(/Error: .*/, 'Got error: 2013: Lost connection')],
  ['no closing lines from a phpMyAdmin that writes them', textOf('old-phpmyadmin').replace('3.3.9', '5.2.1')],
  ['a cut in a table that we read', textOf('old-phpmyadmin').replace(/CREATE TABLE `hb_users`[^]*/, '')],
])('a dump with %s is still refused', async (_name, text) => {
  await expect(open(text)).rejects.toThrow('cut short');
});

test('phpBB 2 is named', async () => {
  await expect(openFile(boardFile('dumps/awkward/phpbb2.sql'))).rejects.toThrow('a board of phpBB 2');
});

test('without SET NAMES, Latin-1 is read, and another alphabet is refused with the remedy', async () => {
  const withName = (name) => Buffer.from(PLAIN.replace("'Tovi'", `'${name}'`), 'latin1');
  expect(await (await open(withName('Jos\xe9'))).findUsers([3], [])).toMatchObject([{ name: 'José' }]);
  const cyrillic = withName('\xc8\xe2\xe0\xed');
  await expect(open(cyrillic)).rejects.toThrow('SET NAMES cp1251;');
  const named = await open(Buffer.concat([Buffer.from('SET NAMES cp1251;\n'), cyrillic]));
  expect(await named.findUsers([3], [])).toMatchObject([{ name: 'Иван' }]);
});

test.each([
  ['100 MB in a small gzip', () => gzipSync(`[${'0,'.repeat(50_000_000)}0]`), 'limit of 100 times its size'],
  [
    '100,000 keys',
    () => `{${Array.from({ length: 100_000 }, (_, i) => `"k${i}":1`)}}`,
    'more keys than the limit of 1000',
  ],
  ['100,000 brackets', () => '['.repeat(100_000), 'deeper than the limit of 16'],
])('JSON of %s is refused at a stated limit', async (_name, make, message) => {
  await expect(open(make())).rejects.toThrow(message);
});

test.each([
  [
    'a dump',
    () =>
      `${PLAIN}INSERT INTO hb_users VALUES ${Array.from({ length: 600_000 }, (_, i) => `(${i + 9},0,'u${i}','','',0)`)};`,
  ],
  [
    'a board file',
    () => `{"users":[${Array.from({ length: 600_000 }, (_, i) => `{"id":${i + 9},"name":"u${i}","groups":[2]}`)}]}`,
  ],
])('%s with more users than the heap holds is refused, and does not end V8', async (_name, make) => {
  const env = { NODE_OPTIONS: '--max-old-space-size=128' };
  const { code, stderr } = await cli(['describe', '--board', scratchFile('backup', make())], { env });
  expect([code, stderr]).toEqual([2, expect.stringContaining("the heap's limit of 128 MB")]);
});
