const { createBoard, readBoardText } = require('./boards');
const { asRoot } = require('./dumps');
const { scratchFile } = require('./saved-forms');
const { chosenServers } = require('../servers/chosen');
const { cli, engine } = require('../product/pdp');

/** The board in a folder of fixtures that builds on the actions' tables, and then `sql`. */
function createRecordedBoard(folder, sql = '', options = {}) {
  const files = ['visitors/schema.sql', 'actions/schema.sql', `${folder}/schema.sql`, `${folder}/board.sql`];
  return createBoard(files.map(readBoardText).join('') + sql, options);
}

async function exportOf(board, ...flags) {
  const args = ['export', '--content', ...flags, '--mysql-url', board.url, '--table-prefix', board.prefix];
  return scratchFile('board.json', (await cli(args)).stdout);
}

/** The ways to ask about one board. A file has no sessions. */
const SOURCES = {
  'a database': (board) => engine({ mysqlUrl: board.url, tablePrefix: board.prefix }),
  'an export': async (board) => engine({ boardFile: await exportOf(board, '--private') }),
  ...(chosenServers().database === 'mariadb' && {
    'a dump': (board) => engine({ boardFile: scratchFile('backup.sql', asRoot('mariadb-dump', [board.database])) }),
  }),
};

module.exports = { SOURCES, createRecordedBoard, exportOf };
