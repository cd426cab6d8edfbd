import { COLUMNS, IS_PHPBB_2, PHPBB_2_TABLE, TABLE_NAMES } from '../mysql/queries/sql';
import { BoardTables } from './board-tables';
import { DUMP_TABLES, isNeeded, namesIn } from './columns';
import type { DumpedTable } from './sql/dumped-table';
import { DumpProblem, type DumpParser, cutShort } from './sql/parser';

/** Tables that phpBB has and other programs do not. Any one of them gives a board away. */
const LANDMARKS = ['acl_options', 'acl_roles_data'];
const NEVER_EMPTY = ['acl_options', 'users', 'user_group'] as const;
const IF_WHOLE = 'if you know that it is whole, add the line "-- Dump completed" at its end';

/** The dump's one board, or the one that is asked for as PREFIX or DATABASE.PREFIX. It must be whole. */
export function findBoard({ tables, ending, lastWritten }: DumpParser, asked: string | undefined): BoardTables {
  const all = [...tables.values()];
  const boards = boardsIn(all);
  if (boards.length === 0 && all.some(({ name }) => name.endsWith(PHPBB_2_TABLE)))
    throw new DumpProblem(`the dump ${IS_PHPBB_2}`);
  const board = choose(boards, asked);
  const hasEnding = ending.state === 'seen';
  board.throwFirstProblem(DUMP_TABLES);
  checkTables(board, hasEnding);
  if (!hasEnding) checkReachesEnd(board, lastWritten);
  return board;
}

function boardsIn(tables: readonly DumpedTable[]): BoardTables[] {
  const boards = new Map<string, BoardTables>();
  for (const { database, name } of tables) {
    const landmark = LANDMARKS.find((one) => name.endsWith(one));
    if (landmark === undefined) continue;
    const board = new BoardTables(tables, database, name.slice(0, -landmark.length));
    boards.set(fullName(board), board);
  }
  return [...boards.values()];
}

const fullName = ({ database, prefix }: BoardTables): string => `${database}.${prefix}`;

function choose(boards: readonly BoardTables[], asked: string | undefined): BoardTables {
  const matches = boards.filter((board) => asked === undefined || asked === board.prefix || asked === fullName(board));
  const [first, second] = matches;
  if (first && !second) return first;
  if (boards.length === 0) {
    throw new DumpProblem(
      "the dump has no phpBB board: no table's name ends in acl_options; make a whole dump of the board's database",
    );
  }
  const prefixesDiffer = new Set(boards.map((board) => board.prefix)).size === boards.length;
  const choices = boards.map((board) => (prefixesDiffer ? board.prefix || "''" : fullName(board))).join(' or ');
  const cause = first ? `holds ${matches.length} boards` : `has no board with the prefix ${asked ?? ''}`;
  throw new DumpProblem(`the dump ${cause}; choose with --table-prefix ${choices}`);
}

function checkTables(board: BoardTables, hasEnding: boolean): void {
  const missing = TABLE_NAMES.flatMap((table) => {
    if (!board.dumped(table)) return `${board.prefix}${table}`;
    const columns = namesIn(COLUMNS[table]).filter((column) => isNeeded(column) && !board.has(table, column));
    return columns.map((column) => `${board.prefix}${table}.${column}`);
  });
  const orCut = hasEnding ? '' : ', or was cut short';
  if (missing.length > 0) {
    throw new DumpProblem(`the dump lacks ${missing.join(', ')}${orCut}; make a new one of all the board's tables`);
  }
  const empty = NEVER_EMPTY.find((table) => board.get(table).length === 0);
  if (empty) {
    throw new DumpProblem(`the dump has no rows of ${board.prefix}${empty}${orCut}; make a new one, with the data`);
  }
}

/**
 * Without a closing line, a cut between two statements shows only in what is left. A table that was not reached is
 * missing or empty, which leaves the one in which the file ends. That may be `users`, where a cut loses no one's NEVER.
 */
function checkReachesEnd(board: BoardTables, lastWritten: DumpedTable | undefined): void {
  const last = DUMP_TABLES.find((name) => board.dumped(name) === lastWritten);
  if (last === undefined) return;
  if (last !== 'users') {
    const evidence = `it has no closing line, and may end inside ${board.prefix}${last}`;
    throw new DumpProblem(`the dump seems cut short: ${evidence}; ${IF_WHOLE}`);
  }

  let highest = 0;
  for (const user of board.get('users').rows()) highest = Math.max(highest, user.user_id);
  const nextId = lastWritten?.nextId ?? Infinity;
  for (const { user_id: id } of board.get('user_group').rows()) {
    if (id <= highest || id >= nextId) continue;
    const evidence = `it ends in ${board.prefix}users at user ${highest}, but user ${id} is in a group`;
    throw new DumpProblem(`${cutShort(evidence)}; ${IF_WHOLE}`);
  }
}
