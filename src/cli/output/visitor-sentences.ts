import type { ActionResult, IdentifyResponse, KeyStatus, SessionStatus, ViewResult, Visitor } from '../../api/messages';
import { whyNot } from '../../rules/names/reasons';
import { GUEST_ID } from '../../rules/visitors/rows';

const SESSION_PROBLEMS: Partial<Record<SessionStatus, string>> = {
  SESSION_STATUS_UNKNOWN: 'the board has no such session',
  SESSION_STATUS_EXPIRED: 'the session has expired',
  SESSION_STATUS_ADDRESS_DIFFERS: "the address differs from the session's",
  SESSION_STATUS_BROWSER_DIFFERS: "the user agent differs from the session's",
  SESSION_STATUS_FORWARDED_FOR_DIFFERS: "X-Forwarded-For differs from the session's",
  SESSION_STATUS_INACTIVE_USER: "the session's user is inactive",
};

const KEY_PROBLEMS: Partial<Record<KeyStatus, string>> = {
  KEY_STATUS_UNKNOWN: 'the board has no such "remember me" key',
  KEY_STATUS_TURNED_OFF: '"remember me" keys are turned off',
  KEY_STATUS_INCOMPLETE: 'the "remember me" key came without the other cookies',
  KEY_STATUS_INACTIVE_USER: 'the user of the "remember me" key is inactive',
};

function sessionProblem({ sessionStatus, missingCookie }: IdentifyResponse, visitor: Visitor): string | undefined {
  if (sessionStatus === 'SESSION_STATUS_NO_COOKIE') return `there is no cookie ${missingCookie}`;
  const problem = SESSION_PROBLEMS[sessionStatus];
  if (sessionStatus === 'SESSION_STATUS_ADDRESS_DIFFERS' && !visitor.ip) return `${problem ?? ''} (give --ip)`;
  if (sessionStatus === 'SESSION_STATUS_BROWSER_DIFFERS' && !visitor.userAgent) {
    return `${problem ?? ''} (give --user-agent)`;
  }
  return problem;
}

/** Such as: the guest, because the address differs from the session's. */
export function identitySentence(identity: IdentifyResponse, visitor: Visitor): string {
  const { outcome, userId, refusedUserId, username, keyStatus, banKind } = identity;
  const problems = [sessionProblem(identity, visitor), KEY_PROBLEMS[keyStatus]].filter(Boolean).join(', and ');
  const refused = refusedUserId === GUEST_ID ? 'the guest' : `user ${refusedUserId}`;
  switch (outcome) {
    case 'OUTCOME_SIGNED_IN':
      return `${username} (user ${userId}), signed in by ${problems ? `a "remember me" key; ${problems}` : 'their session'}`;
    case 'OUTCOME_BOT':
      return `${username} (user ${userId}), a bot, by ${problems ? 'its user agent or address' : 'its session'}`;
    case 'OUTCOME_BANNED':
      return `${refused}, turned away because ${banKind === 'BAN_KIND_USER' ? 'the account' : 'the address'} is banned`;
    case 'OUTCOME_BOARD_DISABLED':
      return `${refused}, turned away because the board is disabled`;
    default:
      return `the guest, because ${problems || "the session is a guest's"}`;
  }
}

export function viewSentence(result: ViewResult): string {
  return result.allowed ? 'shown' : `not shown, because ${whyNot(result)}`;
}

export function actionSentence(result: ActionResult): string {
  if (result.allowed) return result.needsApproval ? 'allowed, and will await approval' : 'allowed';
  return `refused, because ${whyNot(result)}`;
}
