import { BLOCK_SIZE, blockOf } from '../support/collections/blocks';

export const NO_SLOT = -1;

/**
 * A slot for each id of some blocks, in columns outside the JavaScript heap, where a million users cost the garbage
 * collector nothing. When it is full, a new block takes the place of the oldest.
 */
export class UserSlots {
  confirmedAt = new Float64Array(BLOCK_SIZE);
  digest = new Uint32Array(BLOCK_SIZE);
  bitmap = new Uint32Array(BLOCK_SIZE);
  /** How many more rounds of reading ahead the user is in. */
  heat = new Uint8Array(BLOCK_SIZE);
  /** Each block's first slot, oldest block first. */
  readonly starts = new Map<number, number>();

  constructor(private readonly capacity: number) {}

  get isFull(): boolean {
    return this.starts.size * BLOCK_SIZE >= this.capacity;
  }

  find(userId: number): number {
    const start = this.starts.get(blockOf(userId));
    return start === undefined ? NO_SLOT : start + (userId & (BLOCK_SIZE - 1));
  }

  findOrAdd(userId: number): number {
    if (this.find(userId) === NO_SLOT) this.add(blockOf(userId));
    return this.find(userId);
  }

  private add(block: number): void {
    let start = this.starts.size * BLOCK_SIZE;
    const [oldest] = this.starts;
    if (oldest && this.isFull) {
      this.starts.delete(oldest[0]);
      start = oldest[1];
    } else if (start === this.heat.length) {
      this.grow(start * 2);
    }
    this.confirmedAt.fill(-Infinity, start, start + BLOCK_SIZE);
    for (const column of [this.digest, this.bitmap, this.heat]) column.fill(0, start, start + BLOCK_SIZE);
    this.starts.set(block, start);
  }

  private grow(length: number): void {
    this.confirmedAt = copyInto(new Float64Array(length), this.confirmedAt);
    this.digest = copyInto(new Uint32Array(length), this.digest);
    this.bitmap = copyInto(new Uint32Array(length), this.bitmap);
    this.heat = copyInto(new Uint8Array(length), this.heat);
  }
}

function copyInto<Column extends Float64Array | Uint32Array | Uint8Array>(longer: Column, values: Column): Column {
  longer.set(values);
  return longer;
}
