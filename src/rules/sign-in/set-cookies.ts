import type { Cookies } from '../visitors/identity/cookies';
import type { Settings } from '../visitors/settings';
import type { SignInSettings } from './settings';

const DAY_SECONDS = 86_400;
const YEAR_DAYS = 365;
/** A date far enough ahead cannot be written. */
const MAX_DAYS = 100 * YEAR_DAYS;
const UNFIT_FOR_ATTRIBUTE = /[^ -~]|;/gu;

type CookieSettings = Pick<Settings, 'cookieName' | 'rememberedDays'> & SignInSettings;

/** The Set-Cookie values that give a browser its session. */
export function signInCookies(settings: CookieSettings, { userId, key, sessionId }: Cookies, now: number): string[] {
  const days = Math.min(settings.rememberedDays || YEAR_DAYS, MAX_DAYS);
  return setCookies(settings, { u: String(userId), k: key, sid: sessionId }, now + days * DAY_SECONDS);
}

export function signOutCookies(settings: CookieSettings): string[] {
  return setCookies(settings, { u: '', k: '', sid: '' }, 0);
}

/** Without a Domain, a browser keeps a cookie for the board's own host alone. */
const isSent = (cookieDomain: string): boolean => cookieDomain.includes('.') && cookieDomain !== '127.0.0.1';

export function cookieReaches(host: string, cookieDomain: string, boardHost: string): boolean {
  if (!isSent(cookieDomain)) return host === boardHost;
  return `.${host}`.endsWith(`.${cookieDomain.toLowerCase().replace(/^\./, '')}`);
}

function setCookies(settings: CookieSettings, values: Record<string, string>, expiresAt: number): string[] {
  const { cookieName, cookiePath, cookieDomain, cookieIsSecure } = settings;
  const attributes = [
    `Expires=${new Date(expiresAt * 1000).toUTCString()}`,
    `Path=${cookiePath}`,
    ...(isSent(cookieDomain) ? [`Domain=${cookieDomain}`] : []),
    ...(cookieIsSecure ? ['Secure'] : []),
    'HttpOnly',
  ].map((attribute) => attribute.replace(UNFIT_FOR_ATTRIBUTE, encodeURIComponent));
  return Object.entries(values).map(([suffix, value]) =>
    [`${encodeURIComponent(cookieName)}_${suffix}=${value}`, ...attributes].join('; '),
  );
}
