const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { NameResolver } = require('../../dist/rules/names/name-resolver');
const { EDGE_BOARD, createBoard } = require('../harness/boards/boards');
const { scratchFolder } = require('../harness/cleanup');
const { SAMPLE_BOARD, cli, engine, startServer } = require('../harness/product/pdp');
const { run } = require('../harness/processes');
const { RELEASES, released } = require('../harness/product/released');

// As in phpBB, username_clean has look-alike letters swapped, so it is not the name in lower case.
const NAMED_BOARD = `${EDGE_BOARD}
  INSERT INTO phpbb_users (user_id, username, username_clean, user_permissions) VALUES
    (101, 'Иван', 'ᴎʙaʜ', ''), (102, 'Straße', 'strasse', ''), (103, 'ΟΔΥΣΣΕΥΣ', 'oδyσσεyσ', ''),
    (104, 'Том &amp; Ко', 'ᴛoᴍ &amp; ĸo', ''), (105, 'Joy &#128512;', 'joy &#l285l2;', ''), (106, 'u3,u4', 'u3,u4', ''),
    (107, 'Smith, J', 'smith, j', ''), (108, '2024', '2024', ''), (109, 'René', 'rené', ''), (110, 'O''Neil', 'oʹneil', '');
  INSERT INTO phpbb_groups (group_id, group_name) VALUES (101, 'REGISTERED'), (102, 'BOTS'), (103, 'Bots');
  INSERT INTO phpbb_acl_roles (role_id, role_name, role_description, role_type) VALUES (101, 'ROLE_FORUM_STANDARD', '', 'f_');
  INSERT INTO phpbb_user_group (group_id, user_id, user_pending) VALUES (101, 101, 0), (102, 101, 1);
  INSERT INTO phpbb_acl_roles_data VALUES (101, 2, 1);
  INSERT INTO phpbb_acl_groups VALUES (101, 105, 0, 101, 0);
  INSERT INTO phpbb_forums (forum_id, forum_name, parent_id) VALUES
    (101, 'Cars', 0), (102, 'Bikes', 0), (103, 'Help', 101), (104, 'Help', 102), (105, 'Q&amp;A &#128512;', 0),
    (106, 'News, views', 0), (107, '&amp;lt;b&amp;gt;', 0), (108, 'Loop', 108);
  ALTER TABLE phpbb_forums ADD left_id INT NOT NULL DEFAULT 0;
  UPDATE phpbb_forums SET left_id = 1 WHERE forum_id = 101;\n`;

let folder;
beforeAll(() => {
  folder = scratchFolder();
});

describe.each(['text columns', 'binary columns', 'a board file'])('names in %s', (source) => {
  let pdp;
  let names;
  beforeAll(async () => {
    const board = await createBoard(NAMED_BOARD, { binaryNames: source === 'binary columns' });
    const boardFile = join(folder, 'board.json');
    if (source === 'a board file') await cli(['export', boardFile, '--mysql-url', board.url]);
    pdp = await engine(source === 'a board file' ? { boardFile } : { mysqlUrl: board.url });
    names = new NameResolver(pdp);
  });

  test.each([
    ['user', ['иван', 'ИВАН'], [101]],
    ['user', ['straße', 'STRASSE', 'STRAẞE'], [102]],
    ['user', ['οδυσσευς'], [103]],
    ['user', ['том & ко', 'Том &amp; Ко'], [104]],
    ['user', ['JOY 😀'], [105]],
    ['user', ['name:u3,u4', 'smith, j', 'name:2024', 'RENE\u0301', "o'neil"], [106, 107, 108, 109, 110]],
    ['user', ['u4, 3', 'иван'], [4, 3, 101]],
    ['group', ['REGISTERED', 'registered users'], [101]],
    ['role', ['role_forum_standard', 'Standard Access'], [101]],
    ['forum', ['cars/help', 'Bikes / Help'], [103, 104]],
    ['forum', ['q&a 😀', 'Q&amp;A &#128512;'], [105]],
    ['forum', ['news, views', '0,cars', 'loop'], [106, 0, 101, 108]],
  ])('%s %j', async (kind, texts, ids) => {
    expect(await names.existingIds(kind, texts)).toEqual(ids);
  });

  test.each([
    ['forum', 'help', '103 for "Cars / Help", 104 for "Bikes / Help"'],
    ['group', 'Bots', '102 for "Bots (BOTS)", 103 for "Bots"'],
    ['user', 'u3,u4', "both a user's name and a list"],
    ['user', 'rene', 'there is no user named "rene"'],
    ['user', '%', 'there is no user named "%"'],
    ['user', '2024', 'there is no user 2024'],
    ['group', 'registred users', 'did you mean "Registered users"?'],
    ['forum', '4242', 'there is no forum 4242'],
    ['forum', '4294967296', 'too large'],
    ['forum', '', 'is empty'],
    ['forum', '1,', 'is empty'],
  ])('%s %j is refused', async (kind, text, message) => {
    await expect(names.existingIds(kind, [text])).rejects.toThrow(message);
  });

  test('entities are decoded once, and both forms of a stock name are given', async () => {
    const { forums, groups } = await pdp.describe();
    expect(forums.map((forum) => forum.name)).toEqual(expect.arrayContaining(['Q&A 😀', '&lt;b&gt;']));
    expect(groups).toContainEqual(expect.objectContaining({ name: 'REGISTERED', displayName: 'Registered users' }));
  });

  test('Describe gives the order of the tree beside the forums', async () => {
    const { forums, forumOrder } = await pdp.describe();
    const added = (ids) => ids.filter((id) => id > 100 && id < 105);
    expect(added(forums.map((forum) => forum.forumId))).toEqual([101, 102, 103, 104]);
    expect(added(forumOrder)).toEqual([102, 104, 101, 103]);
  });

  test("FindUsers gives a user's groups on request", async () => {
    expect((await pdp.findUsers({ names: ['иван'], withStandings: true })).standings).toEqual([
      {
        userId: 101,
        founder: false,
        memberships: [
          { groupId: 101, leader: false, pending: false, counts: true },
          { groupId: 102, leader: false, pending: true, counts: false },
        ],
      },
    ]);
  });
});

describe('the source of a question', () => {
  const QUESTION = ['explain', 'Иван', 'f_read', 'q&a 😀'];
  const ANSWER = /^allowed: Иван [^]*Registered users \(REGISTERED\) +Standard Access \(ROLE_FORUM_STANDARD\) +YES/;
  let board;
  let oldServer;
  beforeAll(async () => {
    board = await createBoard(NAMED_BOARD);
    oldServer = await startServer(['--mysql-url', board.url], { bin: released(RELEASES[0]).bin });
  });

  test('a config.php, whatever the variables say', async () => {
    const config = join(folder, 'config.php');
    writeFileSync(
      config,
      `<?php $dbms = 'mysqli'; $dbhost = '127.0.0.1'; $dbport = '${board.port}'; $dbname = '${board.database}';
       $dbuser = 'reader'; $dbpasswd = 'read-secret'; $table_prefix = 'phpbb_';`,
    );
    const env = { PDP_MYSQL_URL: `${board.url}_other`, PDP_SERVER: oldServer.address, PDP_BOARD: SAMPLE_BOARD };
    expect(await cli([...QUESTION, '--phpbb-config', config], { env })).toEqual({
      code: 0,
      stdout: expect.stringMatching(ANSWER),
      stderr: '',
    });
  });

  test("a released server, which serve's variables do not displace", async () => {
    const env = { PDP_SERVER: oldServer.address, PDP_BOARD: SAMPLE_BOARD, PDP_PHPBB_CONFIG: join(folder, 'none') };
    expect((await cli(QUESTION, { env })).stdout).toMatch(ANSWER);
  });

  test.each(['check u3 f_read 2', 'explain u3 f_read 2', 'forums u3 f_read', 'describe options'])(
    '%s --json from the database is what the released command prints',
    async (command) => {
      const args = [...command.split(' '), '--json'];
      const before = await run(process.execPath, [released(RELEASES[0]).bin, ...args, '--server', oldServer.address]);
      expect(await cli([...args, '--mysql-url', board.url])).toEqual({ code: 0, ...before });
    },
  );

  test('who --json lists the same cells, however the API splits them into entries', async () => {
    const args = ['who', 'f_read', '1', '2', '--json'];
    const cells = ({ stdout }) =>
      JSON.parse(stdout).entries.flatMap(({ userIds, ...rest }) => userIds.map((userId) => ({ ...rest, userId })));
    const before = cells(
      await run(process.execPath, [released(RELEASES[0]).bin, ...args, '--server', oldServer.address]),
    );
    expect(before).toHaveLength(6);
    expect(cells(await cli([...args, '--mysql-url', board.url]))).toEqual(before);
  });

  test.each([
    [['--board', SAMPLE_BOARD, '--server', '127.0.0.1:1'], '--server cannot go with --board'],
    [['--table-prefix', 'bb_'], '--table-prefix needs --phpbb-config or --mysql-url'],
    [['--board', ''], 'phpbb-pdp: '],
  ])('%j is refused', async (flags, message) => {
    expect(await cli(['describe', ...flags])).toEqual({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  });
});
