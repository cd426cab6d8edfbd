/** Set in each byte of a protobuf number but its last. */
const MORE_BYTES = 0x80;
// Exported apart, so that the loops below read a constant and not a property of the module.
export { MORE_BYTES };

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

export function varintsSize(values: readonly number[]): number {
  let size = 0;
  for (let i = 0; i < values.length; i++) size += varintSize(values[i] as number);
  return size;
}

export function writeVarints(bytes: Buffer, start: number, values: readonly number[]): number {
  let position = start;
  for (let i = 0; i < values.length; i++) position = writeVarint(bytes, position, values[i] as number);
  return position;
}
