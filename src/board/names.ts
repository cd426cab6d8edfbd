// phpBB stores names with these four characters escaped for HTML.
const ENTITIES = [
  ['&', '&amp;'],
  ['<', '&lt;'],
  ['>', '&gt;'],
  ['"', '&quot;'],
] as const;

export function toStoredName(name: string): string {
  return ENTITIES.reduce((text, [character, entity]) => text.replaceAll(character, entity), name);
}

export function fromStoredName(stored: string): string {
  return ENTITIES.reduceRight((text, [character, entity]) => text.replaceAll(entity, character), stored);
}

/** Close to phpBB's `username_clean`, which also folds look-alike letters. */
export function foldName(name: string): string {
  return name.normalize('NFKC').toLowerCase().replace(/ {2,}/g, ' ').trim();
}
