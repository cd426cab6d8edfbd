const { EDGE_BOARD, generatedBoard, readBoardText } = require('../../harness/boards/boards');
const { asRoot, createDumpedBoard, loadDumps, savedDump } = require('../../harness/boards/dumps');
const { scratchFile } = require('../../harness/boards/saved-forms');
const { allAnswers } = require('../../harness/product/all-answers');
const { engine } = require('../../harness/product/pdp');
const { condaProgram } = require('../../harness/servers/conda');
const { startDatabase } = require('../../harness/servers/database');

const answersOfDump = (dump, options) => allAnswers({ boardFile: scratchFile('backup.sql', dump) }, options);

const FLAGS = [
  '--routines --events --triggers',
  '--skip-extended-insert --complete-insert --hex-blob',
  '--compact',
  '--skip-comments --skip-opt --skip-quote-names',
  '--replace --single-transaction --no-autocommit --databases',
  '--insert-ignore --compatible=ansi',
  '--no-create-info --complete-insert',
  '--default-character-set=binary',
];

const AS_BYTES = `
  ALTER TABLE phpbb_users MODIFY username BLOB, MODIFY user_permissions MEDIUMBLOB;
  ALTER TABLE phpbb_forums MODIFY forum_name VARBINARY(765), MODIFY forum_password VARBINARY(120);
  ALTER TABLE phpbb_config MODIFY config_name VARBINARY(255), MODIFY config_value VARBINARY(765);`;

const TOOLS = {
  'mariadb-dump': async () => ({ port: (await startDatabase([], 'mariadb')).port, program: 'mariadb-dump' }),
  "Oracle's mysqldump": async () => ({
    port: (await startDatabase([], 'mysql-8.4')).port,
    client: condaProgram('mysql-client=8.4', 'mysql'),
    program: condaProgram('mysql-client=8.4', 'mysqldump'),
  }),
};

describe.each(Object.keys(TOOLS))('%s', (name) => {
  let tool, board, live;
  beforeAll(async () => {
    tool = await TOOLS[name]();
    board = createDumpedBoard(AS_BYTES, tool);
    live = await allAnswers({ mysqlUrl: board.url });
  });

  test.each(FLAGS)('%s', async (flags) => {
    expect(await answersOfDump(board.dump(flags.split(' '), tool.program))).toEqual(live);
  });

  test('--order-by-primary, which changes the order of rows', async () => {
    const dump = board.dump(['--order-by-primary'], tool.program);
    expect(await answersOfDump(dump)).toEqual(await allAnswers({ mysqlUrl: loadDumps([dump], tool).url }));
  });

  test('in latin1, which leaves columns of bytes as they are', async () => {
    const mixed = createDumpedBoard('ALTER TABLE phpbb_forums MODIFY forum_name VARBINARY(765);', tool);
    const dump = mixed.dump(['--default-character-set=latin1'], tool.program);
    expect(dump.includes(Buffer.from("Zo\xeb O\\'Neil \x80", 'latin1'))).toBe(true);
    expect(await answersOfDump(dump)).toEqual(await allAnswers({ mysqlUrl: loadDumps([dump], tool).url }));
  });

  test.each([
    [
      '--no-create-info',
      'has rows, but no names for its columns; dump it with its structure, or with --complete-insert',
    ],
    ['--no-data', 'the dump has no rows of phpbb_acl_options; make a new one, with the data'],
    ['--default-character-set=sjis', 'the character set "sjis" cannot be read; make the dump in utf8mb4'],
    ['--xml', ':1: this is neither a board file nor an SQL dump'],
    ['--ignore-table=DATABASE.phpbb_acl_users', 'the dump lacks phpbb_acl_users; make a new one'],
  ])('%s is refused', async (flag, message) => {
    const dump = board.dump([flag.replace('DATABASE', board.database)], tool.program);
    await expect(engine({ boardFile: scratchFile('backup.sql', dump) })).rejects.toThrow(message);
  });

  test('a view in place of a table is not taken for an empty one', async () => {
    const sql = 'RENAME TABLE phpbb_acl_users TO shared; CREATE VIEW phpbb_acl_users AS SELECT * FROM shared;';
    const boardFile = scratchFile('backup.sql', createDumpedBoard(sql, tool).dump([], tool.program));
    await expect(engine({ boardFile })).rejects.toThrow('the table phpbb_acl_users is a view');
  });

  test('--all-databases gives a choice', async () => {
    const other = createDumpedBoard("UPDATE phpbb_users SET username = 'Other' WHERE user_id = 2;", tool);
    const boardFile = scratchFile('backup.sql', asRoot(tool.program, ['--all-databases'], tool));
    await expect(engine({ boardFile })).rejects.toThrow(
      /holds \d boards; choose with --table-prefix dump_\w+\.phpbb_ or /,
    );
    const pdp = await engine({ boardFile, tablePrefix: `${other.database}.phpbb_` });
    expect((await pdp.findUsers({ userIds: [2] })).users).toMatchObject([{ name: 'Other' }]);
  });
});

test("phpMyAdmin's windows-1252 answers as it does when loaded", async () => {
  const dump = savedDump('phpmyadmin-latin1');
  expect(await answersOfDump(dump)).toEqual(await allAnswers({ mysqlUrl: loadDumps([dump]).url }));
});

test.each([
  [
    '3.0',
    `ALTER TABLE phpbb_topics CHANGE topic_visibility topic_approved TINYINT UNSIGNED NOT NULL;
     ALTER TABLE phpbb_posts CHANGE post_visibility post_approved TINYINT UNSIGNED NOT NULL;`,
  ],
  [
    '4.0',
    `DROP TABLE phpbb_banlist;
     CREATE TABLE phpbb_bans (ban_mode VARCHAR(255), ban_item TEXT, ban_end INT UNSIGNED);
     INSERT INTO phpbb_bans VALUES ('user', '19', 0), ('user', '18', 1), ('ip', '5.0.0.0/8', 0), ('email', '4@a.example', 0);`,
  ],
])('the tables of phpBB %s', async (shape, sql) => {
  const board = createDumpedBoard(sql);
  const answers = await answersOfDump(board.dump());
  expect(answers.exports.content).toContain(`    "shape": "${shape}",`);
  expect(answers).toEqual(await allAnswers({ mysqlUrl: board.url }));
});

test('the time in which a post may be edited', async () => {
  const board = createDumpedBoard(`
    REPLACE INTO phpbb_config (config_name, config_value) VALUES ('edit_time', '60'), ('delete_time', '30');
    UPDATE phpbb_posts SET post_time = UNIX_TIMESTAMP() - 60 * ELT(1 + post_id % 3, 5, 45, 90);`);
  expect(await answersOfDump(board.dump())).toEqual(await allAnswers({ mysqlUrl: board.url }));
});

test.each([
  ['edge', EDGE_BOARD],
  ['tangled-1', generatedBoard('tangled-1').sql],
])('the permission tables alone, of the board %s', async (_name, sql) => {
  const board = loadDumps([readBoardText('schema.sql'), sql]);
  const options = { hasContent: false };
  const live = await allAnswers({ mysqlUrl: board.url }, options);
  expect(await answersOfDump(board.dump(['--compact']), options)).toEqual(live);
  expect(await answersOfDump(`${readBoardText('schema.sql')}${sql}\n-- Dump completed`, options)).toEqual(live);
});
