/** PHP's ways with text, where they differ from JavaScript's. */

const BLANKS = ' \t\n\r\0\v';
const LEADING_NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?/i;
const NOT_ASCII = /[^\0-\x7f]/;
/** Normalizing sorts a run of marks in quadratic time, and no real text has one this long. */
const PILED_UP_MARKS = /\p{M}{31}/u;
const ENTITIES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

export function isAscii(text: string): boolean {
  return !NOT_ASCII.test(text);
}

/** A loop, because a regular expression for trailing blanks takes quadratic time. */
export function trim(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && BLANKS.includes(text.charAt(start))) start++;
  while (end > start && BLANKS.includes(text.charAt(end - 1))) end--;
  return text.slice(start, end);
}

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"]/g, (character) => ENTITIES[character] ?? character);
}

/** What phpBB makes of any text from a request: escaped for HTML, then NFC. */
export function asStoredInput(text: string): string {
  const escaped = escapeHtml(text);
  return isAscii(escaped) || PILED_UP_MARKS.test(escaped) ? escaped : escaped.normalize('NFC');
}

export function isEmpty(text: string): boolean {
  return text === '' || text === '0';
}

/** The whole number that the text starts with, or 0. */
export function toInteger(text: string): number {
  return Math.trunc(Number(LEADING_NUMBER.exec(trim(text))?.[0] ?? 0));
}

/** Leaves the letters beyond ASCII as they are. */
export function lowerAscii(text: string): string {
  return isAscii(text) ? text.toLowerCase() : text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

/** One character for each byte of the text's UTF-8, so that it can be cut where PHP cuts it. */
export function toBytes(text: string): string {
  return isAscii(text) ? text : Buffer.from(text).toString('latin1');
}
