import type { KeyStatus, SessionStatus } from '../../../api/gen/phpbb/acl/v1/visitor';
import type { Claims } from './claims';
import { type Account, GUEST_ID, type SessionRow, nameOfKey } from '../rows';
import { RENEWAL_SECONDS, testSession } from './session';
import type { Site } from '../site';

/** The rows that a request's cookies name, if the board has them. */
export interface Credentials {
  readonly session: SessionRow | undefined;
  readonly keyHolder: Account | undefined;
}

/** Who a visitor is, before bans are looked at. */
export interface Identity {
  readonly account: Account;
  readonly outcome: 'OUTCOME_SIGNED_IN' | 'OUTCOME_GUEST' | 'OUTCOME_BOT';
  readonly unlockedForumIds: readonly number[];
  readonly sessionStatus: SessionStatus;
  readonly keyStatus: KeyStatus;
  /** The id of their session or the name of their key, if a visit to the board would now renew it. */
  readonly toRenew?: string;
}

export function isMember({ id, type }: Pick<Account, 'id' | 'type'>): boolean {
  return id !== GUEST_ID && (type === 'normal' || type === 'founder');
}

function outcomeFor(account: Account): Identity['outcome'] {
  if (account.id === GUEST_ID) return 'OUTCOME_GUEST';
  return isMember(account) ? 'OUTCOME_SIGNED_IN' : 'OUTCOME_BOT';
}

/** The first that applies decides: the session, the key, a bot's signature. Anyone else is the guest. */
export function identify(site: Site, claims: Claims, { session, keyHolder }: Credentials, now: number): Identity {
  const sessionStatus = testSession(site.settings, claims, session, now);
  const found = (account: Account, keyStatus: KeyStatus, unlockedForumIds: readonly number[] = []): Identity => {
    return { account, outcome: outcomeFor(account), unlockedForumIds, sessionStatus, keyStatus };
  };

  if (session && sessionStatus === 'SESSION_STATUS_ACCEPTED') {
    const identity = found(session.account, 'KEY_STATUS_UNSPECIFIED', session.unlockedForumIds);
    return now - session.lastActive > RENEWAL_SECONDS ? { ...identity, toRenew: claims.sessionId } : identity;
  }
  // phpBB would take them for a bot that has their permissions.
  if (sessionStatus === 'SESSION_STATUS_INACTIVE_USER') return found(site.guest, 'KEY_STATUS_UNSPECIFIED');

  if (typeof claims.key === 'object') {
    if (!keyHolder) return found(site.guest, 'KEY_STATUS_UNKNOWN');
    return isMember(keyHolder)
      ? { ...found(keyHolder, 'KEY_STATUS_ACCEPTED'), toRenew: nameOfKey(claims.key) }
      : found(site.guest, 'KEY_STATUS_INACTIVE_USER');
  }

  const bot = site.accounts.get(site.bots.find(claims.agent, claims.address) ?? GUEST_ID);
  if (!bot || bot.id === GUEST_ID || bot.type === 'inactive') return found(site.guest, claims.key);
  return { ...found(bot, claims.key), outcome: 'OUTCOME_BOT' };
}
