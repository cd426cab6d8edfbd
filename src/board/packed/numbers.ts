import type { GrantRow } from '../../rules/permissions/rows';

const COMMA = 0x2c;
const MINUS = 0x2d;
const ZERO = 0x30;

/** False if the server cut the list short, which it does with no more than a warning. */
export function isWhole(packed: Buffer | null, expectedCount: number): boolean {
  const bytes = packed ?? Buffer.alloc(0);
  let count = 0;
  for (let i = 0; i < bytes.length; i++) {
    if (bytes[i] === COMMA) count++;
  }
  return count === expectedCount;
}

/** For a list of a grant table's columns, in their order. */
export function grantsIn(numbers: PackedNumbers): GrantRow[] {
  const grants: GrantRow[] = [];
  while (numbers.remain()) {
    const [holderId, forumId] = [numbers.take(), numbers.take()];
    grants.push({ holderId, forumId, optionId: numbers.take(), roleId: numbers.take(), setting: numbers.take() });
  }
  return grants;
}

/** Reads a list of integers, each of which ends in a comma. */
export class PackedNumbers {
  private readonly numbers: Float64Array;
  private position = 0;

  constructor(packed: Uint8Array | null, expectedCount: number) {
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
