import { groupBy } from '../../acl/group-by';
import type { GrantRow } from '../../acl/rows';
import { COLUMNS } from './sql';

export const GRANT_COLUMNS = COLUMNS.acl_users.split(', ');

const COMMA = 0x2c;
const MINUS = 0x2d;
const ZERO = 0x30;

/** Packs integer columns of all rows into one value. Every number ends in a comma, so a cut cannot go unnoticed. */
export function packedSql(columns: readonly string[]): string {
  return `CAST(GROUP_CONCAT(${withCommas(columns)} SEPARATOR '') AS BINARY)`;
}

const withCommas = (columns: readonly string[]): string => columns.map((column) => `${column}, ','`).join(', ');

/** The SQL for lists of numbers, and for sums over the rows that are in a list. */
export interface Packing {
  readonly list: (columns: readonly string[]) => string;
  readonly sum: (expression: string | number) => string;
}

const ALL_ROWS_IN_ONE: Packing = {
  list: packedSql,
  sum: (expression) => `CAST(IFNULL(SUM(${expression}), 0) AS SIGNED)`,
};
const ONE_FOR_EACH_ROW: Packing = {
  list: (columns) => `CAST(CONCAT(${withCommas(columns)}) AS BINARY)`,
  sum: (expression) => `CAST(${expression} AS SIGNED)`,
};

/** For a read that must stay one statement. If the server cuts a list short, it is repeated with a list for each row. */
export async function readPacked<Row>(
  read: (packing: Packing) => Promise<Row[]>,
  isCutShort: (row: Row) => boolean,
): Promise<Row[]> {
  const rows = await read(ALL_ROWS_IN_ONE);
  return rows.some(isCutShort) ? read(ONE_FOR_EACH_ROW) : rows;
}

/** False if the server cut the list short, which it does with no more than a warning. */
export function isWhole(packed: Buffer | null, expectedCount: number): boolean {
  const bytes = packed ?? Buffer.alloc(0);
  let count = 0;
  for (let i = 0; i < bytes.length; i++) {
    if (bytes[i] === COMMA) count++;
  }
  return count === expectedCount;
}

/** For a list of `GRANT_COLUMNS`. */
export function grantsIn(numbers: PackedNumbers): GrantRow[] {
  const grants: GrantRow[] = [];
  while (numbers.remain()) {
    const [holderId, forumId] = [numbers.take(), numbers.take()];
    grants.push({ holderId, forumId, optionId: numbers.take(), roleId: numbers.take(), setting: numbers.take() });
  }
  return grants;
}

export function grantsByHolder(numbers: PackedNumbers): Map<number, GrantRow[]> {
  return groupBy(grantsIn(numbers), (grant) => grant.holderId);
}

/** Reads what `packedSql` wrote. */
export class PackedNumbers {
  private readonly numbers: Float64Array;
  private position = 0;

  constructor(packed: Buffer | null, expectedCount: number) {
    const bytes = packed ?? Buffer.alloc(0);
    this.numbers = new Float64Array(expectedCount);
    let count = 0;
    let value = 0;
    let sign = 1;
    for (let i = 0; i < bytes.length; i++) {
      const byte = bytes[i] ?? COMMA;
      if (byte === COMMA) {
        this.numbers[count++] = sign * value;
        value = 0;
        sign = 1;
      } else if (byte === MINUS) {
        sign = -1;
      } else {
        value = value * 10 + byte - ZERO;
      }
    }
  }

  sort(): void {
    this.numbers.sort();
  }

  remain(): boolean {
    return this.position < this.numbers.length;
  }

  take(): number {
    return this.numbers[this.position++] ?? Number.NaN;
  }
}
