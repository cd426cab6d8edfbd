import { Type } from 'protobufjs';
import { listLimit, tooLong } from '../../../api/limits';
import { type PdpError, invalid } from '../../../support/errors';
import { protoSchema } from '../proto-files';

const PACKAGE = 'phpbb.acl.v1';
const [VARINT, EIGHT_BYTES, DELIMITED, FOUR_BYTES] = [0, 1, 2, 5];
const MORE_BYTES = 0x80;
const MAX_VARINT_BYTES = 10;
const TEXT_TYPES = ['string', 'bytes'];

interface Field {
  readonly name: string;
  readonly limit: number;
  /** For a message. */
  readonly fields: Fields | undefined;
  /** A list of numbers, many of which may come in one piece. */
  readonly isPacked: boolean;
}

/** By field number. */
export type Fields = ReadonlyMap<number, Field>;

export function fieldsOf(message: string): Fields {
  const { fieldsArray } = protoSchema().lookupType(`${PACKAGE}.${message}`);
  const fields = new Map<number, Field>();
  for (const { name, id, repeated, type, resolvedType } of fieldsArray) {
    const isMessage = resolvedType instanceof Type;
    fields.set(id, {
      name,
      limit: listLimit(message, name),
      fields: isMessage ? fieldsOf(resolvedType.name) : undefined,
      isPacked: repeated && !isMessage && !TEXT_TYPES.includes(type),
    });
  }
  return fields;
}

export const malformed = (): PdpError => invalid('the request is not a protobuf message of this call');

/**
 * Counts the items of each list in an encoded message, building none of them, and throws if there are too many: two
 * bytes on the wire can be a hundred in memory. Lists inside a list count together.
 */
export function checkListLimits(bytes: Buffer, fields: Fields): void {
  const scanner = new Scanner(bytes);
  scanner.countMessage(fields, bytes.length);
  for (const [{ name, limit }, count] of scanner.counts) {
    if (count > limit) throw tooLong(name, count, limit);
  }
}

/** A number at the top level of a message that may be malformed: 0 unless it comes before the damage. */
export function numberField(bytes: Buffer, fieldNumber: number): number {
  try {
    return new Scanner(bytes).findNumber(fieldNumber);
  } catch {
    return 0;
  }
}

class Scanner {
  readonly counts = new Map<Field, number>();
  private position = 0;

  constructor(private readonly bytes: Buffer) {}

  countMessage(fields: Fields, end: number): void {
    while (this.position < end) {
      const tag = this.varint();
      if (tag >>> 3 === 0) throw malformed();
      const field = fields.get(tag >>> 3);
      // A list comes before the fields of its items, so that it is the one to be named.
      if (field && !this.counts.has(field)) this.counts.set(field, 0);
      const items = this.skipValue(tag & 7, field, end);
      if (field) this.counts.set(field, (this.counts.get(field) ?? 0) + items);
    }
    if (this.position !== end) throw malformed();
  }

  findNumber(fieldNumber: number): number {
    for (;;) {
      const tag = this.varint();
      if (tag >>> 3 === fieldNumber && (tag & 7) === VARINT) return this.varint();
      this.skipValue(tag & 7, undefined, this.bytes.length);
    }
  }

  /** Returns how many items the value holds. */
  private skipValue(wireType: number, field: Field | undefined, messageEnd: number): number {
    if (wireType === DELIMITED) return this.skipDelimited(field, messageEnd);
    if (wireType === VARINT) this.varint();
    else if (wireType === EIGHT_BYTES) this.position += 8;
    else if (wireType === FOUR_BYTES) this.position += 4;
    else throw malformed();
    return 1;
  }

  private skipDelimited(field: Field | undefined, messageEnd: number): number {
    const length = this.varint();
    const end = this.position + length;
    if (end > messageEnd) throw malformed();
    if (field?.isPacked) return this.skipNumbers(end);
    if (field?.fields) this.countMessage(field.fields, end);
    this.position = end;
    return 1;
  }

  private skipNumbers(end: number): number {
    let count = 0;
    for (; this.position < end; count++) this.varint();
    if (this.position !== end) throw malformed();
    return count;
  }

  /** Its low 32 bits, as the decoder reads it. */
  private varint(): number {
    let value = 0;
    for (let i = 0; i < MAX_VARINT_BYTES && this.position < this.bytes.length; i++) {
      const byte = this.bytes[this.position++] ?? 0;
      if (7 * i < 32) value |= (byte & ~MORE_BYTES) << (7 * i);
      if (byte < MORE_BYTES) return value >>> 0;
    }
    throw malformed();
  }
}
