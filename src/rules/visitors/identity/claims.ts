import { createHash } from 'node:crypto';
import { forwardedChain } from './address';
import { type Cookies, readCookies } from './cookies';
import type { RequestFacts } from './from-request';
import { asStoredInput, trim } from '../php-text';
import type { Key } from '../rows';
import type { Site } from '../site';

const MAX_USER_ID = 2 ** 32 - 1;

export type KeyProblem = 'KEY_STATUS_UNSPECIFIED' | 'KEY_STATUS_TURNED_OFF' | 'KEY_STATUS_INCOMPLETE';

/** What a request says of its sender, in the forms in which phpBB compares it. */
export interface Claims {
  /** Empty if there is none. */
  readonly sessionId: string;
  /** The key to look for, or why there is none. */
  readonly key: Key | KeyProblem;
  readonly address: string;
  readonly agent: string;
  /** Empty unless the board checks it. */
  readonly chain: readonly string[];
}

export const hashOfKey = (key: string): string => createHash('md5').update(key).digest('hex');

function keyOf({ settings, shape }: Site, { sessionId, userId, key }: Cookies, honoursKeys: boolean): Claims['key'] {
  if (key === '') return 'KEY_STATUS_UNSPECIFIED';
  if (!honoursKeys || !settings.allowsRemembering) return 'KEY_STATUS_TURNED_OFF';
  if (userId === 0 || (sessionId === '' && shape !== '4.0')) return 'KEY_STATUS_INCOMPLETE';
  return { userId: Math.min(userId, MAX_USER_ID), hash: hashOfKey(key) };
}

/** The visitor's address must be in canonical form. */
export function claimsOf(site: Site, visitor: RequestFacts, honoursKeys: boolean): Claims {
  const cookies = readCookies(visitor.cookie, site.settings.cookieName);
  return {
    sessionId: cookies.sessionId,
    key: keyOf(site, cookies, honoursKeys),
    address: visitor.ip,
    agent: asStoredInput(trim(visitor.userAgent)),
    chain: site.settings.checksForwardedFor ? forwardedChain(visitor.forwardedFor) : [],
  };
}
