/** A pattern in which `*` stands for any text. Matching never backtracks, whatever the pattern and the text. */
export class Wildcard {
  /** What a matching text starts with. */
  readonly prefix: string;
  private readonly middle: readonly string[];
  /** Undefined without a `*`. */
  private readonly suffix: string | undefined;

  constructor(pattern: string) {
    const [prefix = '', ...rest] = pattern.split('*');
    this.prefix = prefix;
    this.suffix = rest.pop();
    this.middle = rest;
  }

  matches(text: string): boolean {
    if (this.suffix === undefined) return text === this.prefix;
    if (!text.startsWith(this.prefix)) return false;
    // The earliest place for each piece leaves the most room for the others.
    let position = this.prefix.length;
    for (const piece of this.middle) {
      const found = text.indexOf(piece, position);
      if (found < 0) return false;
      position = found + piece.length;
    }
    return text.length - this.suffix.length >= position && text.endsWith(this.suffix);
  }
}
