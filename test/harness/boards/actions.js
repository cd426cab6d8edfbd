const { createBoard, readBoardText } = require('./boards');

const ACTION_SCHEMA = readBoardText('actions/schema.sql');

/** The board on which phpBB's answers on actions were recorded, and then `sql`. */
function createActionBoard(sql = '', options = {}) {
  const tables = readBoardText('visitors/schema.sql').replaceAll(
    'COLLATE',
    `ENGINE ${options.engine ?? 'InnoDB'} COLLATE`,
  );
  const schema = tables + ACTION_SCHEMA;
  return createBoard(schema + readBoardText('actions/board.sql') + sql, options);
}

/** Such as `action('reply', 7)`. */
const action = (kind, id) => ({ kind: `ACTION_KIND_${kind.toUpperCase()}`, id });

module.exports = { ACTION_SCHEMA, action, createActionBoard };
