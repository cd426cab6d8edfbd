export const ROW_HEIGHT = 40;
export const HEADER_HEIGHT = 60;
const NARROW_WIDTH = 560;
const MIN_COLUMN_WIDTH = 108;
const MAX_COLUMN_WIDTH = 180;
/** Drawn beyond the window on each side, so that scrolling shows no gap. */
const SPARE = 4;

export interface Viewport {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

/** Column -1 holds the rows' names. */
export interface Position {
  readonly row: number;
  readonly column: number;
}

/** Where a grid's cells are, in pixels, and which of them are in view. */
export class GridLayout {
  readonly nameWidth: number;
  readonly columnWidth: number;

  constructor(
    private readonly viewport: Viewport,
    private readonly rowCount: number,
    private readonly columnCount: number,
  ) {
    const isNarrow = viewport.width < NARROW_WIDTH;
    this.nameWidth = isNarrow ? 156 : 300;
    const share = Math.floor((viewport.width - this.nameWidth) / columnCount);
    this.columnWidth = Math.min(Math.max(share, MIN_COLUMN_WIDTH), MAX_COLUMN_WIDTH);
  }

  get width(): number {
    return this.leftOf(this.columnCount);
  }

  get height(): number {
    return this.topOf(this.rowCount);
  }

  leftOf(column: number): number {
    return this.nameWidth + column * this.columnWidth;
  }

  topOf(row: number): number {
    return HEADER_HEIGHT + row * ROW_HEIGHT;
  }

  /** The active row and column are always drawn, or scrolling would drop the focus. */
  drawn(active: Position): { rows: number[]; columns: number[] } {
    const { left, top, width, height } = this.viewport;
    return {
      rows: span(top / ROW_HEIGHT, height / ROW_HEIGHT, this.rowCount, active.row),
      columns: span(left / this.columnWidth, width / this.columnWidth, this.columnCount, active.column),
    };
  }

  clamp({ row, column }: Position): Position {
    return { row: within(row, 0, this.rowCount - 1), column: within(column, -1, this.columnCount - 1) };
  }

  /** Where a key moves the focus. Undefined for a key that does not. */
  move({ row, column }: Position, { key, ctrlKey }: KeyboardEvent): Position | undefined {
    const page = Math.max(1, Math.floor((this.viewport.height - HEADER_HEIGHT) / ROW_HEIGHT));
    const targets: Record<string, Position> = {
      ArrowUp: { row: row - 1, column },
      ArrowDown: { row: row + 1, column },
      ArrowLeft: { row, column: column - 1 },
      ArrowRight: { row, column: column + 1 },
      PageUp: { row: row - page, column },
      PageDown: { row: row + page, column },
      Home: { row: ctrlKey ? 0 : row, column: 0 },
      End: { row: ctrlKey ? Infinity : row, column: Infinity },
    };
    const target = targets[key];
    return target && this.clamp(target);
  }

  /** The least scrolling that shows a cell clear of the headers. */
  scrollFor({ row, column }: Position): { left: number; top: number } {
    const { left, top, width, height } = this.viewport;
    return {
      left: column < 0 ? left : within(left, this.leftOf(column + 1) - width, column * this.columnWidth),
      top: within(top, this.topOf(row + 1) - height, row * ROW_HEIGHT),
    };
  }
}

const within = (value: number, least: number, most: number): number => Math.min(Math.max(value, least), most);

function span(start: number, length: number, total: number, active: number): number[] {
  const first = Math.max(0, Math.floor(start) - SPARE);
  const end = Math.min(total, Math.ceil(start + length) + SPARE);
  const indexes = new Set(Array.from({ length: Math.max(0, end - first) }, (_, i) => first + i));
  if (active >= 0) indexes.add(active);
  return [...indexes].sort((a, b) => a - b);
}
