import type { PhpNode } from './php-syntax';
import { toBytes } from './php-values';

// These read a literal's source, because php-parser's values are not PHP's bytes and mistake some escapes.

const ESCAPE = /\\(?:([nrtvef\\$"])|([0-7]{1,3})|[xX]([\da-fA-F]{1,2})|u\{([\da-fA-F]+)\})/g;
const CONTROLS: Record<string, string> = { n: '\n', r: '\r', t: '\t', v: '\v', e: '\x1b', f: '\f' };
/** Stands for an embedded expression. The source has no character above 255. */
const HOLE = '\uFFFF';
/** Never in UTF-8. */
const BAD_BYTE = '\xff';

/** A string without variables. */
export function quotedText({ raw = '' }: PhpNode): string {
  const quoted = raw.replace(/^b/i, '');
  const body = quoted.slice(1, -1);
  return quoted.startsWith('"') ? unescape(body, 'string') : body.replace(/\\([\\'])/g, '$1');
}

export function nowdocText({ raw = '', label = '' }: PhpNode): string {
  const rest = raw.replace(/^.*(\r\n|\r|\n)/, '');
  return withoutMargin(rest.slice(0, rest.lastIndexOf(label)));
}

/** A double-quoted string or a heredoc: its expressions, and the texts before, between and after them. */
export function templateOf(node: PhpNode): { texts: string[]; expressions: PhpNode[] } {
  const parts = (node.value as PhpNode[]).flatMap((part) => part.expression ?? []);
  const source = parts.map((part) => (part.kind === 'string' ? part.raw : HOLE)).join('');
  const type = node.type === 'heredoc' ? 'heredoc' : 'string';
  const texts = (type === 'heredoc' ? withoutMargin(source) : source).split(HOLE);
  return {
    texts: texts.map((text) => unescape(text, type)),
    expressions: parts.filter((part) => part.kind !== 'string'),
  };
}

/** `body` runs up to the closing label, whose indentation comes off every line. */
function withoutMargin(body: string): string {
  const [ending = '', margin = ''] = /(?:^|\r\n|\r|\n)([ \t]*)$/.exec(body) ?? [];
  const lines = body.slice(0, body.length - ending.length);
  return lines.replace(new RegExp(`^[ \\t]{0,${margin.length}}`, 'gm'), '');
}

function unescape(text: string, type: 'string' | 'heredoc'): string {
  return text.replace(ESCAPE, (escape, letter?: string, octal?: string, hex?: string, codePoint?: string) => {
    if (letter === '"' && type === 'heredoc') return escape;
    if (letter !== undefined) return CONTROLS[letter] ?? letter;
    if (octal !== undefined) return String.fromCharCode(Number.parseInt(octal, 8) % 256);
    if (hex !== undefined) return String.fromCharCode(Number.parseInt(hex, 16));
    const code = Number.parseInt(codePoint ?? '', 16);
    const isCharacter = code <= 0x10ffff && String.fromCodePoint(code).isWellFormed();
    return isCharacter ? toBytes(String.fromCodePoint(code)) : BAD_BYTE;
  });
}
