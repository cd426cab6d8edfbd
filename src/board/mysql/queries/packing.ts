import { COLUMNS } from './sql';

export const GRANT_COLUMNS = COLUMNS.acl_users.split(', ');
/** A membership's group and flags as one number, below 2^26, which `MembershipList` reads. */
export const MEMBERSHIP_CODE = 'group_id * 4 + (group_leader = 1) * 2 + (user_pending <> 0)';

/** Packs integer columns of all rows into one value. Every number ends in a comma, so a cut cannot go unnoticed. */
export function packedSql(columns: readonly string[]): string {
  return `CAST(GROUP_CONCAT(${withCommas(columns)} SEPARATOR '') AS BINARY)`;
}

const withCommas = (columns: readonly string[]): string => columns.map((column) => `${column}, ','`).join(', ');

/** The SQL for lists of numbers, and for sums over the rows that are in a list. */
export interface Packing {
  readonly list: (columns: readonly string[]) => string;
  readonly sum: (expression: string | number) => string;
  /** The clause that keeps rows with different values in a column out of one list. */
  readonly apartBy: (column: string) => string;
}

const ALL_ROWS_IN_ONE: Packing = {
  list: packedSql,
  sum: (expression) => `CAST(IFNULL(SUM(${expression}), 0) AS SIGNED)`,
  apartBy: (column) => `GROUP BY ${column}`,
};
const ONE_FOR_EACH_ROW: Packing = {
  list: (columns) => `CAST(CONCAT(${withCommas(columns)}) AS BINARY)`,
  sum: (expression) => `CAST(${expression} AS SIGNED)`,
  apartBy: () => '',
};

/** For a read that must stay one statement. If the server cuts a list short, it is repeated with a list for each row. */
export async function readPacked<Row>(
  read: (packing: Packing) => Promise<Row[]>,
  isCutShort: (row: Row) => boolean,
): Promise<Row[]> {
  const rows = await read(ALL_ROWS_IN_ONE);
  return rows.some(isCutShort) ? read(ONE_FOR_EACH_ROW) : rows;
}
