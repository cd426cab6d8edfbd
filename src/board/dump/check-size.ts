import { FILE_LIMITS, heapRoom, outOfHeap } from '../file/size-limits';
import { TABLE_NAMES } from '../mysql/queries/sql';
import type { DumpedTable } from './sql/dumped-table';
import { DumpProblem } from './sql/parser';

/** The heap that a row of the permission tables takes once the board is open. Other rows stay packed, outside it. */
const BYTES_OF = { user: 400, other: 150 };

/** For the part of a dump that has been read so far. */
export function checkSize(tables: Iterable<DumpedTable>): void {
  let bytes = 0;
  for (const { name, rows } of tables) {
    const count = rows?.length ?? 0;
    const isUsers = rows?.columns.includes('username') === true;
    const limit = isUsers ? FILE_LIMITS.users : FILE_LIMITS.rowsOfTable;
    if (count > limit) throw new DumpProblem(`the table ${name} has more rows than the limit of ${limit}`);
    if (TABLE_NAMES.some((known) => name.endsWith(known))) bytes += count * (isUsers ? BYTES_OF.user : BYTES_OF.other);
  }
  if (bytes > heapRoom()) throw new DumpProblem(outOfHeap('the dump has more users or other rows'));
}
