import { decodeHTMLStrict } from 'entities/decode';

/** phpBB stores names escaped for HTML, and an emoji as a numeric reference such as "&#128512;". */
export function fromStoredName(stored: string): string {
  return decodeHTMLStrict(stored);
}

export function toStoredName(name: string): string {
  return name.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;').replaceAll('"', '&quot;');
}
