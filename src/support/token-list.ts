import { invalid } from './errors';
import { readTextFile } from './text-file';

const TOKEN = /^[!-~]+$/;
const RULE = 'a token must be printable ASCII without spaces';

const itemsOf = (text: string): string[] =>
  text
    .split(',')
    .map((item) => item.trim())
    .filter((item) => item !== '');

/** Comma-separated. No message here shows a token. */
export function parseTokens(flag: string, text: string): string[] {
  const tokens = itemsOf(text);
  if (tokens.length === 0) throw invalid(`${flag} has no token`);
  if (!tokens.every((token) => TOKEN.test(token))) throw invalid(`${flag}: ${RULE}`);
  return tokens;
}

/** A token to a line, or comma-separated. Lines that start with # are comments. */
export function readTokenFile(flag: string, path: string): string[] {
  const lines = readTextFile(path, `the ${flag}`).split(/\r\n|\r|\n/);
  const tokens = lines.flatMap((line, i) => {
    const found = line.trimStart().startsWith('#') ? [] : itemsOf(line);
    if (!found.every((token) => TOKEN.test(token))) throw invalid(`${path}:${i + 1}: ${RULE}`);
    return found;
  });
  if (tokens.length === 0) throw invalid(`${flag}: ${path} has no token`);
  return tokens;
}
