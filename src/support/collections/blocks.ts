export const BLOCK_BITS = 8;
/** Users are compared, stored and cleared in blocks of this many neighbouring ids. */
export const BLOCK_SIZE = 2 ** BLOCK_BITS;

export function blockOf(userId: number): number {
  return userId >>> BLOCK_BITS;
}

export function idsIn(block: number): number[] {
  return Array.from({ length: BLOCK_SIZE }, (_, offset) => block * BLOCK_SIZE + offset);
}
