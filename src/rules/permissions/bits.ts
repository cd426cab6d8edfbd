/** A set of options, 32 to a word. Missing words are zero. */
export type Bits = readonly number[];

/** Where an option is in a set. */
export interface Bit {
  readonly word: number;
  readonly mask: number;
}

export const NO_BITS: Bits = [];

export function bitAt(index: number): Bit {
  return { word: index >>> 5, mask: 1 << (index & 31) };
}

export function bitsOf(members: Iterable<Bit>): Bits {
  const words: number[] = [];
  for (const { word, mask } of members) {
    while (words.length <= word) words.push(0);
    words[word] = (words[word] ?? 0) | mask;
  }
  return words;
}

export function has(bits: Bits, { word, mask }: Bit): boolean {
  return word < bits.length && ((bits[word] ?? 0) & mask) !== 0;
}

export function isEmpty(bits: Bits): boolean {
  return bits.every((word) => word === 0);
}

export function overlaps(left: Bits, right: Bits): boolean {
  return left.some((word, i) => (word & (right[i] ?? 0)) !== 0);
}

export function union(left: Bits, right: Bits): Bits {
  if (left.length < right.length) return union(right, left);
  if (right.length === 0) return left;
  return left.map((word, i) => word | (right[i] ?? 0));
}

export function intersection(left: Bits, right: Bits): Bits {
  return left.map((word, i) => word & (right[i] ?? 0));
}

export function difference(left: Bits, right: Bits): Bits {
  if (right.length === 0) return left;
  return left.map((word, i) => word & ~(right[i] ?? 0));
}
