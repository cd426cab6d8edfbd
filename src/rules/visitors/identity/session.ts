import type { SessionStatus } from '../../../api/gen/phpbb/acl/v1/visitor';
import { isSameNetwork } from './address';
import type { Claims } from './claims';
import { lowerAscii, toBytes, trim } from '../php-text';
import type { SessionRow } from '../rows';
import type { Settings } from '../settings';

/** phpBB renews a session's time once a minute at most, and allows for that. */
export const RENEWAL_SECONDS = 60;
const DAY_SECONDS = 86_400;
export const COMPARED_AGENT_BYTES = 149;
const COMPARED_CHAIN_BYTES = 254;

/** For how many seconds a session may be idle before it has expired. */
export function longestIdle(settings: Settings, remembered: boolean): number {
  if (!remembered) return settings.sessionSeconds + RENEWAL_SECONDS;
  if (!settings.allowsRemembering) return -Infinity;
  return settings.rememberedDays === 0 ? Infinity : settings.rememberedDays * DAY_SECONDS - RENEWAL_SECONDS;
}

function isSameBrowser(one: string, other: string): boolean {
  const compared = (agent: string): string => trim(lowerAscii(toBytes(agent).slice(0, COMPARED_AGENT_BYTES)));
  return one === other || compared(one) === compared(other);
}

function isSameChain(stored: string, chain: readonly string[]): boolean {
  return stored.slice(0, COMPARED_CHAIN_BYTES) === chain.join(' ').slice(0, COMPARED_CHAIN_BYTES);
}

/** Whether a request may use the session that it names, or the first test that it fails. */
export function testSession(
  settings: Settings,
  claims: Claims,
  session: SessionRow | undefined,
  now: number,
): SessionStatus {
  if (!session) return claims.sessionId === '' ? 'SESSION_STATUS_NO_COOKIE' : 'SESSION_STATUS_UNKNOWN';
  if (now - session.lastActive > longestIdle(settings, session.remembered)) return 'SESSION_STATUS_EXPIRED';
  if (!isSameNetwork(session.ip, claims.address, settings.addressStrictness)) return 'SESSION_STATUS_ADDRESS_DIFFERS';
  if (settings.checksBrowser && !isSameBrowser(session.browser, claims.agent)) return 'SESSION_STATUS_BROWSER_DIFFERS';
  if (settings.checksForwardedFor && !isSameChain(session.forwardedFor, claims.chain)) {
    return 'SESSION_STATUS_FORWARDED_FOR_DIFFERS';
  }
  return session.account.type === 'inactive' ? 'SESSION_STATUS_INACTIVE_USER' : 'SESSION_STATUS_ACCEPTED';
}
