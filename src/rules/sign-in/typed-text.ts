import { foldName } from '../names/fold-name';
import { asStoredInput, escapeHtml, isEmpty, trim } from '../visitors/php-text';

const COLUMN_CHARACTERS = 255;
const BEYOND_THREE_BYTES = /[^\0-\uFFFF]/u;
const CONTROLS = /\p{Cc}/gu;
const INVISIBLES = /\p{Default_Ignorable_Code_Point}/gu;
/** phpBB swaps these four for look-alikes, as it does many letters beyond ASCII. */
const MAY_BE_SWAPPED = /['!?|]|[^ -~]/;

/** A name or a password as phpBB stores and hashes it. */
export function prepare(typed: string, normalizes = true): string {
  const trimmed = trim(typed.replace(/\r\n?/g, '\n').replace(/[\0\uFEFF]/g, ''));
  const text = normalizes ? asStoredInput(trimmed) : escapeHtml(trimmed);
  return isEmpty(text) ? '' : text;
}

/** A name that someone typed, in the forms in which it is looked up. */
export interface TypedName {
  readonly prepared: string;
  /** Its `username_clean`, except that look-alikes are not merged. */
  readonly clean: string;
  /** Whether it has no look-alikes, so that `clean` is exactly phpBB's. */
  readonly isPlain: boolean;
}

const cleanOf = (name: string): string => foldName(name.replace(CONTROLS, '').replace(INVISIBLES, ''));
const fitsColumn = (text: string): boolean => text.length <= COLUMN_CHARACTERS && !BEYOND_THREE_BYTES.test(text);

/** Undefined if nobody can have it. */
export function typedName(typed: string): TypedName | undefined {
  const prepared = prepare(typed);
  if (prepared === '' || !fitsColumn(prepared)) return undefined;
  const clean = cleanOf(prepared);
  return fitsColumn(clean) ? { prepared, clean, isPlain: !MAY_BE_SWAPPED.test(prepared) } : undefined;
}

/** Whether the index of clean names, which gave `found`, may have missed the name's bearer. */
export function mayBeAnothers(name: TypedName, found: { readonly name: string } | undefined): boolean {
  return !name.isPlain && !(found && isSameButForCase(found.name, name.prepared));
}

function isSameButForCase(one: string, other: string): boolean {
  return one.toLowerCase() === other.toLowerCase();
}

/** The closest spelling wins, since phpBB may tell apart two names that are the same here once cleaned. */
export function bearerOf<User extends { readonly name: string }>(
  { prepared, clean }: TypedName,
  candidates: readonly User[],
): User | undefined {
  return (
    candidates.find(({ name }) => name === prepared) ??
    candidates.find(({ name }) => isSameButForCase(name, prepared)) ??
    candidates.find(({ name }) => cleanOf(name) === clean)
  );
}
