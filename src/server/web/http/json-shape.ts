import { invalid } from '../../../support/errors';

const MAX_DEPTH = 32;
/** Objects, arrays and keys together: 30 for each item of the largest batch. */
const MAX_PARTS = 300_000;

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const COLON = 0x3a;
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];

/** Refuses JSON that would hold up every other call while it is parsed. Whether it is valid is left to the parser. */
export function checkJsonShape(bytes: Buffer): void {
  let depth = 0;
  let parts = 0;
  for (let i = 0; i < bytes.length; i++) {
    const byte = bytes[i];
    if (byte === QUOTE) {
      i = endOfString(bytes, i + 1);
    } else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) {
      depth--;
    } else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT || byte === COLON) {
      if (byte !== COLON) depth++;
      if (depth > MAX_DEPTH) throw invalid(`the body is nested too deeply; the limit is ${MAX_DEPTH} levels`);
      if (++parts > MAX_PARTS)
        throw invalid(`the body has too many objects, arrays and keys; the limit is ${MAX_PARTS}`);
    }
  }
}

function endOfString(bytes: Buffer, start: number): number {
  let i = start;
  while (i < bytes.length && bytes[i] !== QUOTE) i += bytes[i] === BACKSLASH ? 2 : 1;
  return i;
}
