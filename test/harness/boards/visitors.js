const { createBoard, readBoardText } = require('./boards');

const readRecording = (name) => JSON.parse(readBoardText(`visitors/${name}.json`));
const visitorOf = ({ cookie, ip, userAgent, forwardedFor }) => ({ cookie, ip, userAgent, forwardedFor });

const VISITOR_SCHEMA = readBoardText('visitors/schema.sql');
const VISITOR_ROWS = readBoardText('visitors/board.sql');
const COOKIE_NAME = 'phpbb3_k7q2m';

/** By user id: the request with which that user is recognised. */
const VISITORS = Object.fromEntries(
  Object.entries(readRecording('content').visitors).map(([userId, request]) => [userId, visitorOf(request)]),
);

/** The board on which phpBB's answers were recorded, and then `sql`. The options are those of `createBoard`. */
function createVisitorBoard(sql = '', options = {}) {
  let schema = VISITOR_SCHEMA.replaceAll('COLLATE', `ENGINE ${options.engine ?? 'InnoDB'} COLLATE`);
  if (options.binaryNames) {
    schema = schema.replaceAll('VARCHAR', 'VARBINARY').replaceAll(' CHAR(', ' BINARY(').replace(' TEXT ', ' BLOB ');
  }
  return createBoard(`${schema}${VISITOR_ROWS}${sql}`, options);
}

const setConfig = (name, value) => `REPLACE INTO phpbb_config VALUES ('${name}', '${value}');\n`;

/** Such as `item('topic', 7)`. */
const item = (kind, id) => ({ kind: `ITEM_KIND_${kind.toUpperCase()}`, id });

module.exports = {
  COOKIE_NAME,
  VISITORS,
  VISITOR_SCHEMA,
  createVisitorBoard,
  item,
  readRecording,
  setConfig,
  visitorOf,
};
