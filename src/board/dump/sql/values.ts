import { isUtf8 } from 'node:buffer';
import type { Scanner } from './scanner';

export type Decoder = (bytes: Buffer) => string;

/** A value as written: bytes in the dump's character set, bytes to be stored as they are, or a number. */
export type Literal = { readonly bytes: Buffer; readonly isBinary: boolean } | number;

const NOTHING: Literal = { bytes: Buffer.alloc(0), isBinary: true };
const BACKSLASH = 0x5c;
const ESCAPES: Record<string, string> = {
  0: '\0',
  b: '\b',
  n: '\n',
  r: '\r',
  t: '\t',
  Z: '\x1a',
  '%': '\\%',
  _: '\\_',
};

/** MySQL's names that TextDecoder knows too. In character sets such as sjis, a backslash may be half of a letter. */
const SINGLE_BYTE = /^(latin[125]|cp125[0167]|cp866|greek|hebrew)$/;

export const decodeUtf8: Decoder = (bytes) => bytes.toString();

export function decoderFor(characterSet: string): Decoder | undefined {
  if (/^(utf8(mb[34])?|ascii|binary)$/.test(characterSet)) return decodeUtf8;
  if (!SINGLE_BYTE.test(characterSet)) return undefined;
  const decoder = new TextDecoder(characterSet);
  // Without `stream`, some releases of Node get the euro sign and its neighbours in latin1 wrong.
  return (bytes) => decoder.decode(bytes, { stream: true });
}

const decodeLatin1 = decoderFor('latin1');

/** For a dump without SET NAMES. Western words seldom have three accents in a row, and other alphabets always do. */
export function decodeUnnamed(bytes: Buffer): string | undefined {
  if (isUtf8(bytes)) return bytes.toString();
  return /[\x80-\xff]{3}/.test(bytes.toString('latin1')) ? undefined : decodeLatin1?.(bytes);
}

/** Reads from the current token to the value's last. Undefined for what is no whole number, text or NULL. */
export function readLiteral(scanner: Scanner): Literal | undefined {
  if (scanner.kind === 'string') return { bytes: unescaped(scanner), isBinary: false };
  if (scanner.is('-')) {
    const digits = scanner.next() === 'word' ? scanner.digits() : undefined;
    return digits && -digits;
  }
  return scanner.digits() ?? readWordLiteral(scanner);
}

function readWordLiteral(scanner: Scanner): Literal | undefined {
  const word = scanner.word();
  if (word === 'NULL') return NOTHING;
  if (word.startsWith('0X')) return fromHex(word.slice(2));
  if (word === 'X') return scanner.next() === 'string' ? fromHex(scanner.text()) : undefined;
  if (word === '_BINARY') {
    return scanner.next() === 'string' ? { bytes: unescaped(scanner), isBinary: true } : readWordLiteral(scanner);
  }
  if (word !== 'UNHEX') return undefined;
  scanner.next();
  const literal = scanner.next() === 'string' ? fromHex(scanner.text()) : undefined;
  scanner.next();
  return literal;
}

function fromHex(digits: string): Literal | undefined {
  const bytes = Buffer.from(digits, 'hex');
  return bytes.length * 2 === digits.length ? { bytes, isBinary: true } : undefined;
}

function unescaped(scanner: Scanner): Buffer {
  const [written, quote] = [scanner.contents(), scanner.quote];
  if (!written.includes(BACKSLASH) && !written.includes(quote)) return written;
  const bytes = Buffer.allocUnsafeSlow(written.length);
  let length = 0;
  for (let at = 0; at < written.length; at++) {
    const first = written[at] as number;
    const byte = first === BACKSLASH || first === quote ? (written[++at] as number) : first;
    const meaning = first === BACKSLASH ? ESCAPES[String.fromCharCode(byte)] : undefined;
    if (meaning === undefined) bytes[length++] = byte;
    else for (let i = 0; i < meaning.length; i++) bytes[length++] = meaning.charCodeAt(i);
  }
  return bytes.subarray(0, length);
}

/** Goes on to the comma or the closing bracket that ends a value or a column's definition, or to the statement's end. */
export function skipToNextInList(scanner: Scanner, orToWord?: string): void {
  for (let depth = 0; scanner.kind !== 'end'; scanner.next()) {
    if (orToWord !== undefined && depth === 0 && scanner.word() === orToWord) return;
    if (scanner.kind !== 'symbol') continue;
    if (depth === 0 && (scanner.is(',') || scanner.is(')'))) return;
    if (scanner.is('(')) depth++;
    else if (scanner.is(')')) depth--;
  }
}
