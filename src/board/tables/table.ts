export type Cell = number | string;

const ROWS_PER_PAGE = 4096;

/** Rows at four bytes a cell, since a board may have millions of posts. */
export class Table<Row = Record<string, Cell>> {
  length = 0;
  private readonly pages: Int32Array[] = [];
  /** What is no number from 0 to 2^31 - 1 is kept here, once. Its cells hold the complement of its place. */
  private readonly others: Cell[] = [];
  private readonly placesOfOthers = new Map<Cell, number>();
  private readonly indexes = new Map<string, Uint32Array>();

  constructor(readonly columns: readonly string[]) {}

  add(cells: readonly Cell[]): void {
    const width = this.columns.length;
    const offset = (this.length++ % ROWS_PER_PAGE) * width;
    if (offset === 0 && width > 0) this.pages.push(new Int32Array(ROWS_PER_PAGE * width));
    const page = this.pages[this.pages.length - 1] as Int32Array;
    for (let column = 0; column < width; column++) page[offset + column] = this.encode(cells[column] as Cell);
  }

  /** In the dump's order, or by a column of numbers. */
  *rows(orderBy?: keyof Row & string): Generator<Row> {
    const index = orderBy === undefined ? undefined : this.indexOn(orderBy);
    for (let i = 0; i < this.length; i++) yield this.rowAt(index?.[i] ?? i);
  }

  where(name: keyof Row & string, value: number): Row[] {
    const [index, column] = [this.indexOn(name), this.columns.indexOf(name)];
    const valueAt = (place: number) => this.cellAt(index[place] as number, column) as number;
    let [low, high] = [0, index.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (valueAt(middle) < value) low = middle + 1;
      else high = middle;
    }
    const rows: Row[] = [];
    for (; low < index.length && valueAt(low) === value; low++) rows.push(this.rowAt(index[low] as number));
    return rows;
  }

  private indexOn(name: string): Uint32Array {
    let index = this.indexes.get(name);
    if (!index) {
      const column = this.columns.indexOf(name);
      const keys = new Float64Array(this.length).map((_, row) => this.cellAt(row, column) as number);
      index = new Uint32Array(this.length).map((_, row) => row);
      index.sort((a, b) => (keys[a] as number) - (keys[b] as number));
      this.indexes.set(name, index);
    }
    return index;
  }

  private rowAt(row: number): Row {
    const cells: Record<string, Cell> = {};
    this.columns.forEach((name, column) => (cells[name] = this.cellAt(row, column)));
    return cells as Row;
  }

  private cellAt(row: number, column: number): Cell {
    const page = this.pages[Math.floor(row / ROWS_PER_PAGE)] as Int32Array;
    const cell = page[(row % ROWS_PER_PAGE) * this.columns.length + column] as number;
    return cell >= 0 ? cell : (this.others[~cell] as Cell);
  }

  private encode(cell: Cell): number {
    if (typeof cell === 'number' && cell >= 0 && cell < 2 ** 31) return cell;
    let place = this.placesOfOthers.get(cell);
    if (place === undefined) {
      place = this.others.push(cell) - 1;
      this.placesOfOthers.set(cell, place);
    }
    return ~place;
  }
}
