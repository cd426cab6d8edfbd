import { type Catalog, type Option, appliesIn } from './catalog';

const BITS_PER_CHUNK = 31;
const CHARACTERS_PER_CHUNK = 6;
const BASE_36 = /^[0-9a-z]*$/;

/** The non-empty lines of phpBB's own cache, `users.user_permissions`, by scope. */
export function storedLines(userPermissions: string): Map<number, string> {
  const lines = new Map<number, string>();
  // A dump that passed through Windows has CRLF. phpBB reads the CR as zeros after the last option.
  userPermissions.split('\n').forEach((text, scope) => {
    const line = text.trimEnd();
    if (line !== '') lines.set(scope, line);
  });
  return lines;
}

/** The options that one line grants; undefined if it was not written for this board's options. */
export function decodeStoredLine(catalog: Catalog, scope: number, line: string): Option[] | undefined {
  // phpBB writes a duplicated name once, in the place of its first row.
  const names = new Set(catalog.rows.filter((row) => appliesIn(row, scope)).map((row) => row.name));
  const options = [...names].map((name) => catalog.named(name));
  const chunkCount = Math.ceil(options.length / BITS_PER_CHUNK);
  if (line.length !== chunkCount * CHARACTERS_PER_CHUNK || !BASE_36.test(line)) return undefined;

  const granted: Option[] = [];
  for (let chunk = 0; chunk < chunkCount; chunk++) {
    const start = chunk * CHARACTERS_PER_CHUNK;
    const value = Number.parseInt(line.slice(start, start + CHARACTERS_PER_CHUNK), 36);
    if (value >= 2 ** BITS_PER_CHUNK) return undefined;
    for (let bit = 0; bit < BITS_PER_CHUNK; bit++) {
      if ((value & (1 << (BITS_PER_CHUNK - 1 - bit))) === 0) continue;
      const option = options[chunk * BITS_PER_CHUNK + bit];
      if (!option) return undefined;
      granted.push(option);
    }
  }
  return granted;
}
