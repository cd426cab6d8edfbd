import type { Catalog, Option } from './catalog';

const WILDCARD = '%';

/** The options that match any of the patterns; all of them if there is no pattern. */
export function matchingOptions(catalog: Catalog, patterns: readonly string[]): readonly Option[] {
  if (patterns.length === 0) return catalog.options;
  const split = patterns.map((pattern) => pattern.split(WILDCARD));
  return catalog.options.filter((option) => split.some((pieces) => matches(option.name, pieces)));
}

// Not a regular expression: a pattern with many wildcards would make that backtrack for ever.
function matches(name: string, pieces: readonly string[]): boolean {
  const head = pieces[0] ?? '';
  if (pieces.length === 1) return name === head;
  if (!name.startsWith(head)) return false;

  let position = head.length;
  for (let i = 1; i < pieces.length - 1; i++) {
    const piece = pieces[i] ?? '';
    const found = name.indexOf(piece, position);
    if (found < 0) return false;
    position = found + piece.length;
  }
  return name.slice(position).endsWith(pieces.at(-1) ?? '');
}
