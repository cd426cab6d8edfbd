import { LIMITS } from '../../../api/limits';
import { type CheckRequest, CheckResponse, type CheckStreamRequest, Note } from '../../../api/messages';

/**
 * Shortcuts for the messages of checks. The readers handle the plain encoding that every protobuf library writes.
 * For anything else, and for a list past its limit, they return undefined.
 */

const USER_ID_TAG = 0x08;
const OPTION_TAG = 0x12;
const FORUM_ID_TAG = 0x18;
const BATCH_ITEM_TAG = 0x0a;
const STREAM_ID_TAG = 0x08;
const STREAM_ITEM_TAG = 0x12;
/** Set in each byte of a protobuf number but its last. */
const MORE_BYTES = 0x80;
const MAX_VARINT_BYTES = 5;
const NAME_SLOTS = 2048;
const NO_BYTES: Buffer = Buffer.alloc(0);

/** Recently seen option names, by hash. Reusing a string spares both its decoding and its hashing in the catalog. */
const names = new Array<string>(NAME_SLOTS).fill('');

class PlainReader {
  private bytes = NO_BYTES;
  private position = 0;
  /** Set on meeting anything but the plain encoding. */
  private unusual = false;

  begin(bytes: Buffer): this {
    this.bytes = bytes;
    this.position = 0;
    this.unusual = false;
    return this;
  }

  finish<Message>(message: Message): Message | undefined {
    const isWhole = !this.unusual && this.position === this.bytes.length;
    this.bytes = NO_BYTES;
    return isWhole ? message : undefined;
  }

  number(tag: number, end: number): number {
    return this.skipTag(tag, end) ? this.varint() : 0;
  }

  check(end: number): CheckRequest {
    const userId = this.number(USER_ID_TAG, end);
    const option = this.skipTag(OPTION_TAG, end) ? this.asciiName(this.varint()) : '';
    const forumId = this.number(FORUM_ID_TAG, end);
    if (this.position !== end) this.unusual = true;
    return { userId, option, forumId };
  }

  checks(tag: number): CheckRequest[] {
    const checks: CheckRequest[] = [];
    while (!this.unusual && checks.length < LIMITS.checks && this.skipTag(tag, this.bytes.length)) {
      const length = this.varint();
      checks.push(this.check(this.position + length));
    }
    return checks;
  }

  private skipTag(tag: number, end: number): boolean {
    if (this.position >= end || this.bytes[this.position] !== tag) return false;
    this.position++;
    return true;
  }

  private varint(): number {
    let value = 0;
    for (let i = 0; i < MAX_VARINT_BYTES && this.position < this.bytes.length; i++) {
      const byte = this.bytes[this.position++] ?? 0;
      value |= (byte & ~MORE_BYTES) << (7 * i);
      if (byte < MORE_BYTES) return value >>> 0;
    }
    this.unusual = true;
    return 0;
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

const reader = new PlainReader();

export function readPlainCheck(bytes: Buffer): CheckRequest | undefined {
  return reader.finish(reader.begin(bytes).check(bytes.length));
}

export function readPlainBatch(bytes: Buffer): { checks: CheckRequest[] } | undefined {
  return reader.finish({ checks: reader.begin(bytes).checks(BATCH_ITEM_TAG) });
}

export function readPlainStreamMessage(bytes: Buffer): CheckStreamRequest | undefined {
  const id = reader.begin(bytes).number(STREAM_ID_TAG, bytes.length);
  return reader.finish({ id, checks: reader.checks(STREAM_ITEM_TAG) });
}

// There are so few possible responses that each is encoded once.
const encodingsFor = (allowed: boolean): Map<Note, Buffer> =>
  new Map(Object.values(Note).map((note) => [note, Buffer.from(CheckResponse.encode({ allowed, note }).finish())]));
const [DENIED, ALLOWED] = [encodingsFor(false), encodingsFor(true)];

export function encodeCheckResponse({ allowed, note }: CheckResponse): Buffer {
  return (allowed ? ALLOWED : DENIED).get(note) as Buffer;
}

export function encodeBatchCheckResponse({ results }: { results: readonly CheckResponse[] }): Buffer {
  return encodeResults(0, BATCH_ITEM_TAG, results);
}

export function encodeStreamResults(id: number, results: readonly CheckResponse[]): Buffer {
  return encodeResults(id, STREAM_ITEM_TAG, results);
}

function encodeResults(id: number, itemTag: number, results: readonly CheckResponse[]): Buffer {
  let length = id === 0 ? 0 : 1 + varintSize(id);
  for (const result of results) length += 2 + encodeCheckResponse(result).length;

  const bytes = Buffer.allocUnsafe(length);
  let position = 0;
  if (id !== 0) {
    bytes[0] = STREAM_ID_TAG;
    position = writeVarint(bytes, 1, id);
  }
  for (const result of results) {
    const encoded = encodeCheckResponse(result);
    bytes[position++] = itemTag;
    bytes[position++] = encoded.length;
    for (let i = 0; i < encoded.length; i++) bytes[position++] = encoded[i] ?? 0;
  }
  return bytes;
}

function varintSize(value: number): number {
  return ((38 - Math.clz32(value | 1)) / 7) | 0;
}

/** Returns the position after it. */
function writeVarint(bytes: Buffer, start: number, value: number): number {
  let position = start;
  let rest = value;
  for (; rest >= MORE_BYTES; rest >>>= 7) bytes[position++] = rest | MORE_BYTES;
  bytes[position] = rest;
  return position + 1;
}
