const { gzipSync } = require('node:zlib');
const fc = require('fast-check');
const { wantedOf } = require('../../../dist/board/dump/columns');
const { openFile } = require('../../../dist/board/dump/open-file');
const { DumpParser } = require('../../../dist/board/dump/sql/parser');
const { exportBoard } = require('../../../dist/board/file/export/export-board');
const { savedDump } = require('../../harness/boards/dumps');
const { SAVED_FORMS, scratchFile } = require('../../harness/boards/saved-forms');
const { item } = require('../../harness/boards/visitors');
const { collect, engine } = require('../../harness/product/pdp');

const PHPBB = savedDump('phpbb-3.3.15').toString();
const PHPMYADMIN = savedDump('phpmyadmin').toString();
const ADMINER = savedDump('adminer').toString('latin1');

const open = (contents, options) => openFile(scratchFile('backup.sql', contents), options);
const exported = async (contents, options) => (await collect(exportBoard(await open(contents, options)))).join('');
const withoutTable = (name) => PHPBB.replace(new RegExp(`# Table: phpbb_${name}\\n[^]*?(?=# Table: )`), '');
const beforeUsers = (sql) => PHPBB.replace('# Table: phpbb_users\n', () => `${sql}\n`);

let whole;
beforeAll(async () => (whole = await exported(PHPBB)));

test.each([
  ...SAVED_FORMS,
  ['gzipped twice', (text) => gzipSync(gzipSync(text))],
  ['gzipped in parts', (text) => Buffer.concat([gzipSync(text.slice(0, 99)), gzipSync(text.slice(99))])],
  ['gzipped UTF-16', (text) => gzipSync(Buffer.from(`\uFEFF${text}`, 'utf16le'))],
  ["after the tool's warning", (text) => `mysqldump: [Warning] Using a password can be insecure.\n${text}`],
  ['with no prefix', (text) => text.replaceAll('phpbb_', '')],
  ['with a prefix that is part of a name', (text) => text.replaceAll('phpbb_', 'acl_')],
  ['with its numbers in quotes', (text) => text.replace(/(?<=\(|, )(\d+)(?=, |\);)(?!.*\\n)/g, "'$1'")],
])('a dump is the same %s', async (_name, save) => {
  expect(await exported(save(PHPBB))).toBe(whole);
});

test('a board file may be gzipped too', async () => {
  expect(await exported(gzipSync(whole))).toBe(whole);
});

test('where the chunks end makes no difference', () => {
  const tablesOf = (bytes, sizes) => {
    const parser = new DumpParser((table) => wantedOf(table, { withStored: true }));
    for (let at = 0, i = 0; at < bytes.length;) parser.write(bytes.subarray(at, (at += sizes[i++ % sizes.length])));
    parser.end();
    const tables = [...parser.tables].map(([name, { rows, problem }]) => [name, problem, [...(rows?.rows() ?? [])]]);
    return JSON.stringify(tables);
  };
  for (const bytes of ['phpbb-3.3.15', 'phpmyadmin', 'adminer-custom'].map(savedDump)) {
    const atOnce = tablesOf(bytes, [bytes.length]);
    const sizes = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1 });
    fc.assert(
      fc.property(sizes, (some) => tablesOf(bytes, some) === atOnce),
      { seed: 1, numRuns: 4, examples: [[[1]]] },
    );
  }
});

describe('two boards', () => {
  const both = PHPBB + PHPBB.replaceAll('phpbb_', 'phpbb_old_').replaceAll('Oriel', 'Earlier');

  test('need a choice', async () => {
    await expect(open(both)).rejects.toThrow('holds 2 boards; choose with --table-prefix phpbb_ or phpbb_old_');
    await expect(open(both, { tablePrefix: 'bb_' })).rejects.toThrow('has no board with the prefix bb_; choose with');
  });

  test('are kept apart', async () => {
    expect(await exported(both, { tablePrefix: 'phpbb_' })).toBe(whole);
    expect(await exported(both, { tablePrefix: 'phpbb_old_' })).toBe(whole.replace('Oriel', 'Earlier'));
  });
});

const tar = Buffer.concat([Buffer.from('backup.sql'), Buffer.alloc(247), Buffer.from('ustar  \0')]);
const damagedGzip = gzipSync(PHPBB).fill(7, 5000, 5100);

test.each([
  ['zip', 'PK\x03\x04...', 'is a zip archive; unpack it with unzip'],
  ['bzip2', 'BZh91AY&SY', 'is packed with bzip2; unpack it with bunzip2'],
  ['tar.gz', gzipSync(tar), 'is a tar archive; unpack it with tar'],
  ['gzip cut short', gzipSync(PHPBB).subarray(0, -5), 'cut short: its gzip data ends too soon; download it again'],
  ['damaged gzip', damagedGzip, /gzip data is damaged|make a new/],
  ['pg_dump', '--\n-- PostgreSQL database dump\n--\n', 'this is from PostgreSQL, and only dumps from MySQL'],
  ["SQLite's .dump", 'PRAGMA foreign_keys=OFF;\nBEGIN TRANSACTION;\n', 'this is from SQLite,'],
  ["SQL Server's script", 'USE [forum]\r\nGO\r\n', 'this is from SQL Server,'],
  ["phpBB's backup of another database", '--\n-- phpBB Backup Script\n', 'from PostgreSQL, SQLite, SQL Server or'],
  ['a web page', '<!DOCTYPE html>\n<html>', 'backup.sql:1: this is neither a board file nor an SQL dump'],
  ["another program's dump", 'CREATE TABLE wp_users (id INT);', 'the dump has no phpBB board'],
  ["phpBB's dump with CR for LF", PHPBB.replaceAll('\n', '\r'), 'its lines end in CR alone'],
  ["phpMyAdmin's dump with CR for LF", PHPMYADMIN.replaceAll('\n', '\r'), 'its lines end in CR alone'],
  ['a missing table', withoutTable('acl_users'), 'the dump lacks phpbb_acl_users, or was cut short; make a new one'],
  ['a missing column', PHPBB.replaceAll('user_pending', 'waits'), 'the dump lacks phpbb_user_group.user_pending'],
  ['two dumps in one file', PHPBB + PHPBB, 'is in the file twice; keep each dump in a file of its own'],
  ['an UPDATE', beforeUsers('UPDATE phpbb_acl_users SET auth_setting = 0;'), 'phpbb_acl_users is changed by UPDATE'],
  ['a DELETE', beforeUsers('DELETE FROM phpbb_user_group WHERE user_id = 2;'), 'is changed by DELETE'],
  ['a SELECT', beforeUsers('INSERT INTO phpbb_acl_users SELECT * FROM old;'), 'is filled without VALUES'],
  ['a sum', beforeUsers('INSERT INTO phpbb_acl_users VALUES (2,0,1,0,1-1);'), 'no plain value for auth_setting'],
  ['a short row', beforeUsers('INSERT INTO phpbb_acl_users VALUES (2,0,1,0);'), 'a row of 4 values for 5 columns'],
  ['a row that is not closed', beforeUsers('INSERT INTO phpbb_acl_users VALUES (2,0;'), 'this INSERT is damaged'],
  ['a stray line', beforeUsers('Fatal error: out of memory'), 'this is no statement that a dump'],
  ["the tool's error", beforeUsers('mysqldump: Error 2013: Lost connection'), 'its tool reported an error here'],
  [
    'a table that phpMyAdmin could not read',
    beforeUsers('-- Error reading data for table forum.phpbb_acl_users: #1194 - Table is marked as crashed'),
    'phpbb_acl_users could not be read by the tool',
  ],
])('%s is refused', async (_name, contents, message) => {
  await expect(open(contents)).rejects.toThrow(message);
});

test('a message has the line', async () => {
  const line = PHPBB.split('\n').indexOf('# Table: phpbb_users') + 1;
  await expect(open(beforeUsers('Oops'))).rejects.toThrow(`backup.sql:${line}: `);
});

test('a value past the limit is refused before the rest is read', () => {
  const parser = new DumpParser(() => new Map());
  const megabyte = Buffer.alloc(2 ** 20, 'x');
  parser.write(Buffer.from("INSERT INTO phpbb_posts VALUES (1, '"));
  for (let i = 1; i < 40; i++) parser.write(megabyte);
  expect(() => parser.write(megabyte)).toThrow('a value, row or statement is longer than 40 MB');
});

describe('a file that is cut short', () => {
  /** After every nth statement, and a little further on. */
  function* cutsOf(text, every) {
    const ends = [...text.matchAll(/;\n/g)].map((match) => match.index + 2);
    for (const end of ends.filter((_, i) => i % every === 0)) yield* [text.slice(0, end), text.slice(0, end + 40)];
  }

  test.each([
    ['phpBB', PHPBB, 47],
    ['phpMyAdmin', PHPMYADMIN, 5],
    ['Adminer', ADMINER, 4],
  ])('from %s is refused, unless nothing is lost', async (_tool, text, every) => {
    const expected = await exported(text);
    for (const cut of cutsOf(text, every)) {
      const outcome = await exported(cut).catch((error) => error.message);
      if (outcome !== expected) expect(outcome).toMatch(/cut short|has no phpBB board/);
    }
  });

  test("before phpBB's last user is refused", async () => {
    const cut = PHPBB.slice(0, PHPBB.lastIndexOf('INSERT INTO'));
    await expect(open(cut)).rejects.toThrow('it ends in phpbb_users at user 29, but user 30 is in a group');
  });

  test('is not suspected where users sorts before user_group', async () => {
    const [members] = /# Table: phpbb_user_group\n[^]*?(?=# Table: )/.exec(PHPBB);
    expect(await exported(`${withoutTable('user_group')}${members}CREATE TABLE phpbb_zebra (user_id INT);`)).toBe(
      whole,
    );
  });

  test('in a permission table that comes last is refused, unless the owner vouches for it', async () => {
    const [grants] = /# Table: phpbb_acl_users\n[^]*?(?=# Table: )/.exec(PHPBB);
    const reordered = withoutTable('acl_users') + grants;
    await expect(open(reordered)).rejects.toThrow('no closing line, and may end inside phpbb_acl_users');
    await expect(open(reordered.slice(0, reordered.lastIndexOf('CREATE')))).rejects.toThrow('may end inside');
    expect(await exported(`${reordered}-- Dump completed`)).toBe(whole);
  });
});

test('without a table of visitors it answers checks, and says what CanView lacks', async () => {
  const pdp = await engine({ boardFile: scratchFile('backup.sql', withoutTable('banlist')) });
  expect(await pdp.isAllowed({ userId: 2, option: 'a_board' })).toBe(true);
  await expect(pdp.canView({ userId: 2, items: [item('forum', 2)] })).rejects.toThrow('the dump lacks phpbb_banlist');
});
