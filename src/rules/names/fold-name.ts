/** Equal for spellings that differ only in case, width or spacing: "STRASSE" and "Straße". */
export function foldName(name: string): string {
  // Only the way through upper case turns "ß" into "ss", and gives Greek one sigma.
  const caseless = name.normalize('NFKC').toLowerCase().toUpperCase().toLowerCase();
  return caseless.normalize('NFKC').replace(/\s+/g, ' ').trim();
}
