import { readFileSync } from 'node:fs';
import { invalid, messageOf, systemCodeOf } from './errors';

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
};

export function fileProblem(error: unknown): string {
  return REASONS[systemCodeOf(error) ?? ''] ?? messageOf(error);
}

export function readBytes(path: string, what: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw invalid(`cannot read ${what} ${path}: ${fileProblem(error)}`);
  }
}

/** Reads a file as editors save them: UTF-8 or UTF-16, with or without a byte-order mark. */
export function readTextFile(path: string, what: string, bytes = readBytes(path, what)): string {
  const text = decodeText(bytes);
  if (text !== undefined) return text;
  const lossy = new TextDecoder(encodingOf(bytes)).decode(bytes);
  const line = lossy.slice(0, lossy.indexOf('\uFFFD')).split('\n').length;
  throw invalid(`${path}:${line}: this is neither UTF-8 nor UTF-16; save ${what} as UTF-8`);
}

/** Undefined if the bytes are in some other encoding. */
export function decodeText(bytes: Buffer): string | undefined {
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

// All our formats start with an ASCII character, so without a mark a zero byte gives UTF-16 away.
export function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}
