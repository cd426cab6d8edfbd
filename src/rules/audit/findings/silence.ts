import { quote } from '../../../support/quote';
import { RULE_NAMES } from '../audit-board';

/** A finding's id is its rule, a slash, and this many hexadecimal digits. */
export const FINGERPRINT_LENGTH = 10;
const ENTRY = new RegExp(`^([^/]*)(?:/[0-9a-f]{${FINGERPRINT_LENGTH}})?$`);

/** Undefined for a finding's id or a rule's name. */
export function problemWithSilence(entry: string): string | undefined {
  if (RULE_NAMES.includes(ENTRY.exec(entry)?.[1] ?? '')) return undefined;
  return `${quote(entry)} is neither the id of a finding nor a rule; the rules are ${RULE_NAMES.join(', ')}`;
}
