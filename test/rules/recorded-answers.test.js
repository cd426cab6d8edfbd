const { join } = require('node:path');
const { EDGE_BOARD, GENERATED, createBoard, generatedBoard, readBoardText } = require('../harness/boards/boards');
const { scratchFolder } = require('../harness/cleanup');
const { isFlag } = require('../harness/boards/model');
const { startDatabase } = require('../harness/servers/database');
const { cli, collect, sharedRedis, startServer } = require('../harness/product/pdp');

const ODD_SETTINGS = `sql_mode = 'ANSI_QUOTES,ONLY_FULL_GROUP_BY,NO_BACKSLASH_ESCAPES,PIPES_AS_CONCAT,STRICT_ALL_TABLES',
  GLOBAL autocommit = 0, GLOBAL sql_select_limit = 3, GLOBAL group_concat_max_len = 16,
  GLOBAL max_prepared_stmt_count = 0`;

let oddServer;
beforeAll(async () => {
  oddServer = await startDatabase();
});

const SOURCES = {
  async 'InnoDB and Redis'(sql) {
    return ['--mysql-url', (await createBoard(sql)).url, '--redis-url', sharedRedis()];
  },
  async 'MyISAM, varbinary names, no prefix and odd server settings'(sql) {
    const board = await createBoard(sql, { port: oddServer.port, engine: 'MyISAM', binaryNames: true, prefix: '' });
    await board.query(`SET GLOBAL ${ODD_SETTINGS}`);
    return ['--mysql-url', board.url, '--table-prefix', ''];
  },
  async 'an exported file'(sql) {
    const file = join(scratchFolder(), 'board.json');
    expect(await cli(['export', file, '--mysql-url', (await createBoard(sql)).url])).toMatchObject({ code: 0 });
    return ['--board', file];
  },
};

describe.each(Object.entries(SOURCES))('from %s', (_name, flagsFor) => {
  test.each(GENERATED)("%s gets phpBB's answers and raw data", async (name) => {
    const { sql, answers } = generatedBoard(name);
    const { options, scopes, rows, users } = answers;
    const { pdp } = await startServer(await flagsFor(sql));

    const raw = await collect(pdp.getRawData({}));
    const letters = new Map(
      raw.map((row) => [`${row.userId} ${row.forumId} ${row.option}`, row.setting === 'SETTING_YES' ? 'Y' : 'N']),
    );

    for (const [id, { aclGet, aclRawData }] of Object.entries(users)) {
      const checks = scopes.flatMap((forumId) => options.map((option) => ({ userId: Number(id), option, forumId })));
      const { results } = await pdp.batchCheck({ checks });
      expect(results.map((result) => Number(result.allowed)).join('')).toBe(aclGet.map((row) => rows[row]).join(''));

      // What phpBB's raw data says of a flag depends on row order.
      const plain = (line) => [...line].filter((_, i) => !isFlag(options[i % options.length])).join('');
      const ours = checks.map(({ option, forumId }) => letters.get(`${id} ${forumId} ${option}`) ?? '.');
      expect(plain(ours)).toBe(plain(aclRawData.map((row) => rows[row]).join('')));
    }
  });

  test('the edge cases hold', async () => {
    const { pdp } = await startServer(await flagsFor(EDGE_BOARD));
    for (const { case: what, allowed, ...check } of JSON.parse(readBoardText('edge/board.checks.json'))) {
      expect([what, await pdp.isAllowed(check)]).toEqual([what, allowed]);
      expect([what, (await pdp.explain(check)).allowed]).toEqual([what, allowed]);
    }
  });
});
