/** `string` is in single or double quotes, `name` in backticks, and `end` is the delimiter of statements. */
export type Token = 'word' | 'string' | 'name' | 'symbol' | 'end';

/** Thrown where the bytes so far run out. Whoever catches it goes back to the mark, and waits for more. */
export const OUT_OF_BYTES = new Error('out of bytes');

const code = (character: string): number => character.charCodeAt(0);
const [NEWLINE, SPACE, BACKSLASH, STAR, SLASH] = [code('\n'), code(' '), code('\\'), code('*'), code('/')];
const [QUOTE, DOUBLE_QUOTE, BACKTICK, DASH, HASH] = [code("'"), code('"'), code('`'), code('-'), code('#')];
const IS_IN_WORD = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(/[\w@\x80-\xff]/.test(String.fromCharCode(byte))),
);

/** MySQL runs what is inside a comment that starts with this, followed by a version. */
const CODE_IN_COMMENT = /^\/\*!\d{5}\D/;
const CODE_OPENER_BYTES = '/*!40101'.length;
const KEPT_OF_COMMENT = 200;

/** MySQL's tokens, from bytes that arrive in chunks. It makes a string only of what it is asked for. */
export class Scanner {
  delimiter = Buffer.from(';');
  private bytes = Buffer.alloc(0);
  private length = 0;
  private marked = 0;
  private linesDropped = 0;
  private start = 0;
  private end = 0;
  private token: Token = 'end';

  /** The number of bytes from the mark on. */
  get pending(): number {
    return this.length - this.marked;
  }

  /** Of the mark. */
  get line(): number {
    return this.linesDropped + countLines(this.bytes.subarray(0, this.marked)) + 1;
  }

  /** Drops what is before the mark, and goes back to it. */
  append(chunk: Uint8Array): void {
    const { bytes, marked, pending } = this;
    this.linesDropped = this.line - 1;
    if (pending + chunk.length > bytes.length) this.bytes = Buffer.allocUnsafeSlow(2 * (pending + chunk.length));
    if (marked > 0 || this.bytes !== bytes) bytes.copy(this.bytes, 0, marked, this.length);
    this.bytes.set(chunk, pending);
    this.length = pending + chunk.length;
    this.marked = this.end = 0;
  }

  /** Says that all so far has been dealt with. False if nothing but white space follows. */
  mark(): boolean {
    while (this.end < this.length && this.byteAt(this.end) <= SPACE) this.end++;
    this.marked = this.end;
    return this.end < this.length;
  }

  next(): Token {
    do {
      while (this.byteAt(this.end) <= SPACE) this.end++;
    } while (this.skipComment() || this.skipEdgeOfCode());
    this.start = this.end;
    return (this.token = this.readToken());
  }

  /** The beginning of the comment that comes next, if one does. */
  nextComment(): string | undefined {
    const start = this.end;
    if (!this.skipComment()) return undefined;
    return this.bytes.toString('latin1', start, Math.min(this.end, start + KEPT_OF_COMMENT));
  }

  /** In capitals, and empty if the token is no word. */
  nextWord(): string {
    this.next();
    return this.word();
  }

  word(): string {
    return this.token === 'word' ? this.text().toUpperCase() : '';
  }

  is(symbol: string): boolean {
    return this.token === 'symbol' && this.bytes[this.start] === code(symbol);
  }

  get kind(): Token {
    return this.token;
  }

  /** The token without its quotes. The view holds until the next chunk. */
  contents(): Buffer {
    const quotes = this.token === 'string' || this.token === 'name' ? 1 : 0;
    return this.bytes.subarray(this.start + quotes, this.end - quotes);
  }

  /** With which the token, a string, is written. */
  get quote(): number {
    return this.byteAt(this.start);
  }

  text(): string {
    return this.contents().toString();
  }

  /** The token's value if it is all digits. Most values are, and need no string. */
  digits(): number | undefined {
    let value = 0;
    for (let at = this.start; at < this.end; at++) {
      const digit = this.byteAt(at) - code('0');
      if (digit < 0 || digit > 9) return undefined;
      value = value * 10 + digit;
    }
    return value;
  }

  restOfLine(): string {
    const start = this.end;
    this.skipLine();
    return this.bytes.toString('utf8', start, this.end).trim();
  }

  /** The bytes from the mark to the end of the token. */
  sinceMark(): Buffer {
    return this.bytes.subarray(this.marked, this.end);
  }

  /** Skips these bytes if they come next. */
  skip(expected: Buffer): boolean {
    const end = Math.min(this.end + expected.length, this.length);
    if (expected.compare(this.bytes, this.end, end) !== 0) return false;
    this.end = end;
    return true;
  }

  private byteAt(at: number): number {
    if (at >= this.length) throw OUT_OF_BYTES;
    return this.bytes[at] as number;
  }

  private readToken(): Token {
    const first = this.byteAt(this.end);
    if (first === this.delimiter[0] && this.delimiter.every((byte, i) => byte === this.byteAt(this.end + i))) {
      this.end += this.delimiter.length;
      return 'end';
    }
    if (first === QUOTE || first === DOUBLE_QUOTE || first === BACKTICK) {
      this.skipQuoted(first);
      return first === BACKTICK ? 'name' : 'string';
    }
    this.end++;
    if (!IS_IN_WORD[first]) return 'symbol';
    while (IS_IN_WORD[this.byteAt(this.end)]) this.end++;
    return 'word';
  }

  /** Nearly all of a dump's bytes pass through this loop. */
  private skipQuoted(quote: number): void {
    const { bytes, length } = this;
    for (let at = this.end + 1; at < length; at++) {
      const byte = bytes[at];
      if (byte === BACKSLASH && quote !== BACKTICK) at++;
      else if (byte === quote && this.byteAt(++at) !== quote) {
        this.end = at;
        return;
      }
    }
    throw OUT_OF_BYTES;
  }

  private skipLine(): void {
    while (this.byteAt(this.end) !== NEWLINE) this.end++;
  }

  private skipComment(): boolean {
    const at = this.end;
    const first = this.byteAt(at);
    if (first === HASH || (first === DASH && this.byteAt(at + 1) === DASH && this.byteAt(at + 2) <= SPACE)) {
      this.skipLine();
      return true;
    }
    if (first !== SLASH || this.byteAt(at + 1) !== STAR || this.opensCode()) return false;
    this.end += 4;
    while (this.byteAt(this.end - 1) !== SLASH || this.byteAt(this.end - 2) !== STAR) this.end++;
    return true;
  }

  private skipEdgeOfCode(): boolean {
    const first = this.byteAt(this.end);
    if (first === SLASH && this.opensCode()) this.end += CODE_OPENER_BYTES;
    else if (first === STAR && this.byteAt(this.end + 1) === SLASH) this.end += 2;
    else return false;
    return true;
  }

  private opensCode(): boolean {
    if (this.byteAt(this.end + 1) !== STAR || this.byteAt(this.end + 2) !== code('!')) return false;
    const last = this.end + CODE_OPENER_BYTES;
    this.byteAt(last);
    return CODE_IN_COMMENT.test(this.bytes.toString('latin1', this.end, last + 1));
  }
}

function countLines(bytes: Buffer): number {
  let count = 0;
  for (let at = bytes.indexOf(NEWLINE); at >= 0; at = bytes.indexOf(NEWLINE, at + 1)) count++;
  return count;
}
