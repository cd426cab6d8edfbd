const COMMA = 0x2c;
const MINUS = 0x2d;
const ZERO = 0x30;

/** Packs integer columns of all rows into one value. Every number ends in a comma, so a cut cannot go unnoticed. */
export function packedSql(columns: readonly string[]): string {
  return `CAST(GROUP_CONCAT(${columns.map((column) => `${column}, ','`).join(', ')} SEPARATOR '') AS BINARY)`;
}

/** Reads what `packedSql` wrote. */
export class PackedNumbers {
  /** False if the server cut the list short, which it does with no more than a warning. */
  readonly whole: boolean;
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
    this.whole = count === expectedCount;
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
