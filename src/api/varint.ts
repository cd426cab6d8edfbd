/** Set in each byte of a protobuf number but its last. */
export const MORE_BYTES = 0x80;

export function varintSize(value: number): number {
  return ((38 - Math.clz32(value | 1)) / 7) | 0;
}

/** Returns the position after it. */
export function writeVarint(bytes: Buffer, start: number, value: number): number {
  let position = start;
  let rest = value;
  for (; rest >= MORE_BYTES; rest >>>= 7) bytes[position++] = rest | MORE_BYTES;
  bytes[position] = rest;
  return position + 1;
}
