const { boardFile } = require('../../harness/boards/boards');
const { createDumpedBoard, loadDumps, savedDump } = require('../../harness/boards/dumps');
const { scratchFile } = require('../../harness/boards/saved-forms');
const { allAnswers } = require('../../harness/product/all-answers');

describe('a dump answers as the board that it was made of', () => {
  let board, live;
  beforeAll(async () => {
    board = createDumpedBoard();
    live = await allAnswers({ mysqlUrl: board.url });
  });

  test('that board has something to say on each subject', () => {
    const { verification } = live.exports;
    expect(verification).toMatchObject({ compared: 2, borrowed: 1 });
    expect(new Set(verification.debris.map((debris) => debris.problem)).size).toBe(7);
    expect(live.audit.findings.length).toBeGreaterThan(5);
    expect(new Set(live.identified.map((visitor) => visitor.outcome)).size).toBeGreaterThanOrEqual(3);
    expect(new Set(live.viewed.flat()).size).toBeGreaterThan(10);
    expect(new Set(live.done.flat()).size).toBeGreaterThan(10);
  });

  test('from mariadb-dump', async () => {
    expect(await allAnswers({ boardFile: scratchFile('backup', board.dump(['--routines'])) })).toEqual(live);
  });

  test.each(['phpmyadmin', 'phpmyadmin-custom', 'adminer', 'adminer-custom'])('from %s', async (name) => {
    expect(await allAnswers({ boardFile: boardFile(`dumps/${name}.sql.gz`) })).toEqual(live);
  });
});

test("phpBB's own backup answers as it does when loaded", async () => {
  const { url } = loadDumps([savedDump('phpbb-3.3.15')]);
  const answers = await allAnswers({ boardFile: boardFile('dumps/phpbb-3.3.15.sql.gz') });
  expect(answers).toEqual(await allAnswers({ mysqlUrl: url }));
});
