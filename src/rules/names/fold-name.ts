/** Equal for spellings that differ only in case, width or spacing: "STRASSE" and "Straße". */
export function foldName(name: string): string {
  // Only the way through upper case turns "ß" into "ss", and gives Greek one sigma.
  const caseless = name.normalize('NFKC').toLowerCase().toUpperCase().toLowerCase();
  return caseless.normalize('NFKC').replace(/\s+/g, ' ').trim();
}

/** Letters whose stroke is no separate mark, and the sigma that ends a word. */
const PLAIN_LETTERS: Readonly<Record<string, string>> = { ø: 'o', ł: 'l', đ: 'd', ħ: 'h', ς: 'σ' };

/** As `foldName`, and without accents. For searches, where too many matches do no harm. */
export function plainName(name: string): string {
  const bare = foldName(name)
    .normalize('NFD')
    .replace(/[\u0300-\u036f]/g, '')
    .normalize('NFC');
  return bare.replace(/[øłđħς]/g, (letter) => PLAIN_LETTERS[letter] ?? letter);
}
