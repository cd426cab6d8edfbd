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

export function readCookies(header: string, cookieName: string): Cookies {
  const prefix = `${cookieName}_`;
  const values: Partial<Record<'sid' | 'u' | 'k', string>> = {};
  for (const pair of header.split(';')) {
    const cookie = pair.includes(prefix) ? trim(pair) : '';
    if (!cookie.startsWith(prefix)) continue;
    const nameEnd = cookie.includes('=') ? cookie.indexOf('=') : cookie.length;
    const name = cookie.slice(prefix.length, nameEnd);
    if (name === 'sid' || name === 'u' || name === 'k') values[name] ??= trim(decode(cookie.slice(nameEnd + 1)));
  }
  const { sid = '', u = '', k = '' } = values;
  return { sessionId: isEmpty(sid) ? '' : sid, userId: Math.max(0, toInteger(u)), key: isEmpty(k) ? '' : k };
}
