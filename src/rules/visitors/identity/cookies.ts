import { isEmpty, toInteger, trim } from '../php-text';

/** phpBB's three cookies. An absent one is empty, or 0. */
export interface Cookies {
  readonly sessionId: string;
  readonly userId: number;
  readonly key: string;
}

const ESCAPE = /%([0-9a-f]{2})/gi;

/** As lenient as PHP: a "%" that starts no escape stands for itself. */
function decode(value: string): string {
  if (!value.includes('%')) return value;
  return value.replace(ESCAPE, (_escape, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}

/** The cookies whose names have this prefix, by the rest of their names. Of two with one name, the first counts. */
function cookiesWith(prefix: string, header: string): Map<string, string> {
  const values = new Map<string, string>();
  for (const pair of header.split(';')) {
    const cookie = pair.includes(prefix) ? trim(pair) : '';
    if (!cookie.startsWith(prefix)) continue;
    const nameEnd = cookie.includes('=') ? cookie.indexOf('=') : cookie.length;
    const name = cookie.slice(prefix.length, nameEnd);
    if (!values.has(name)) values.set(name, trim(decode(cookie.slice(nameEnd + 1))));
  }
  return values;
}

/** What a browser remembers of its votes: the options as text, by the topic's id. */
export const readPollCookies = (header: string, cookieName: string) => cookiesWith(`${cookieName}_poll_`, header);

export function readCookies(header: string, cookieName: string): Cookies {
  const values = cookiesWith(`${cookieName}_`, header);
  const [sid, u, k] = [values.get('sid') ?? '', values.get('u') ?? '', values.get('k') ?? ''];
  return { sessionId: isEmpty(sid) ? '' : sid, userId: Math.max(0, toInteger(u)), key: isEmpty(k) ? '' : k };
}
