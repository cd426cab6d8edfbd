import type { LoginOutcome } from '../../api/gen/phpbb/acl/v1/session';
import { type Entrant, refusalOf } from '../visitors/identity/admission';
import { isMember } from '../visitors/identity/identify';
import type { Site } from '../visitors/site';

const NOBODY = 0;

/** What becomes of someone whose password was right. */
export function outcomeFor(site: Site, entrant: Entrant, now: number): LoginOutcome {
  const { account, addresses } = entrant;
  if (!isMember(account)) return 'LOGIN_OUTCOME_INACTIVE';
  // The address is also judged alone, so an excluded user does not lift its ban as they would on a later visit.
  const isBanned = [account.id, NOBODY].some((userId) => site.bans.against(userId, addresses, now));
  if (isBanned && account.type !== 'founder') return 'LOGIN_OUTCOME_BANNED';
  return refusalOf(site, entrant, now) ? 'LOGIN_OUTCOME_BOARD_DISABLED' : 'LOGIN_OUTCOME_SIGNED_IN';
}
