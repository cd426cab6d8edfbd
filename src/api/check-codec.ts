import { BatchCheckRequest, CheckRequest, CheckResponse, Note } from './messages';

/**
 * Shortcuts for the two hot RPCs. They handle the plain encoding that every protobuf library writes, and leave
 * anything else to the generated code.
 */

const USER_ID_TAG = 0x08;
const OPTION_TAG = 0x12;
const FORUM_ID_TAG = 0x18;
const ITEM_TAG = 0x0a;
const MORE_BYTES = 0x80;
const MAX_VARINT_BYTES = 5;
const NAME_SLOTS = 2048;

/** Recently seen option names, by hash. Reusing a string spares both its decoding and its hashing in the catalog. */
const names = new Array<string>(NAME_SLOTS).fill('');

class PlainReader {
  position = 0;
  /** Set on meeting anything but the plain encoding. */
  unusual = false;

  constructor(private readonly bytes: Buffer) {}

  skipTag(tag: number, end: number): boolean {
    if (this.position >= end || this.bytes[this.position] !== tag) return false;
    this.position++;
    return true;
  }

  varint(): number {
    let value = 0;
    for (let i = 0; i < MAX_VARINT_BYTES && this.position < this.bytes.length; i++) {
      const byte = this.bytes[this.position++] ?? 0;
      value |= (byte & ~MORE_BYTES) << (7 * i);
      if (byte < MORE_BYTES) return value >>> 0;
    }
    this.unusual = true;
    return 0;
  }

  check(end: number): CheckRequest {
    const userId = this.skipTag(USER_ID_TAG, end) ? this.varint() : 0;
    const option = this.skipTag(OPTION_TAG, end) ? this.asciiName(this.varint()) : '';
    const forumId = this.skipTag(FORUM_ID_TAG, end) ? this.varint() : 0;
    if (this.position !== end) this.unusual = true;
    return { userId, option, forumId };
  }

  private asciiName(length: number): string {
    const { bytes, position: start } = this;
    if (length >= MORE_BYTES || start + length > bytes.length) {
      this.unusual = true;
      return '';
    }
    this.position += length;

    let hash = 0;
    let highBits = 0;
    for (let i = start; i < this.position; i++) {
      const byte = bytes[i] ?? 0;
      hash = (Math.imul(hash, 31) + byte) | 0;
      highBits |= byte;
    }
    if (highBits >= MORE_BYTES) this.unusual = true;

    const slot = hash & (NAME_SLOTS - 1);
    const seen = names[slot] ?? '';
    let same = seen.length === length;
    for (let i = 0; same && i < length; i++) same = seen.charCodeAt(i) === bytes[start + i];
    return same ? seen : (names[slot] = bytes.toString('latin1', start, this.position));
  }
}

export function decodeCheckRequest(bytes: Buffer): CheckRequest {
  const reader = new PlainReader(bytes);
  const request = reader.check(bytes.length);
  return reader.unusual ? CheckRequest.decode(bytes) : request;
}

export function decodeBatchCheckRequest(bytes: Buffer): BatchCheckRequest {
  const reader = new PlainReader(bytes);
  const checks: CheckRequest[] = [];
  while (!reader.unusual && reader.skipTag(ITEM_TAG, bytes.length)) {
    const length = reader.varint();
    checks.push(reader.check(reader.position + length));
  }
  return reader.unusual || reader.position !== bytes.length ? BatchCheckRequest.decode(bytes) : { checks };
}

// There are so few possible responses that each is encoded once.
const encodingsFor = (allowed: boolean): Map<Note, Buffer> =>
  new Map(Object.values(Note).map((note) => [note, Buffer.from(CheckResponse.encode({ allowed, note }).finish())]));
const [DENIED, ALLOWED] = [encodingsFor(false), encodingsFor(true)];

export function encodeCheckResponse({ allowed, note }: CheckResponse): Buffer {
  return (allowed ? ALLOWED : DENIED).get(note) as Buffer;
}

export function encodeBatchCheckResponse({ results }: { results: readonly CheckResponse[] }): Buffer {
  const encoded = results.map(encodeCheckResponse);
  const bytes = Buffer.allocUnsafe(encoded.reduce((total, result) => total + 2 + result.length, 0));
  let position = 0;
  for (const result of encoded) {
    bytes[position++] = ITEM_TAG;
    bytes[position++] = result.length;
    for (let i = 0; i < result.length; i++) bytes[position++] = result[i] ?? 0;
  }
  return bytes;
}
