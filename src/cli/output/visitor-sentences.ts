import type {
  ActionResult,
  IdentifyResponse,
  KeyStatus,
  Reason,
  SessionStatus,
  ViewResult,
  Visitor,
} from '../../api/messages';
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

const DENIALS: Partial<Record<Reason, string>> = {
  REASON_NOT_FOUND: 'it does not exist',
  REASON_FORUM_PASSWORD: "the forum's password has not been entered",
  REASON_AWAITING_APPROVAL: 'it is awaiting approval',
  REASON_SOFT_DELETED: 'it is deleted',
  REASON_NO_VISIBLE_POST: 'the topic has no post that they may see',
  REASON_BANNED: 'they are banned',
  REASON_BOARD_DISABLED: 'the board is disabled',
  REASON_UNKNOWN_USER: 'there is no such user',
  REASON_INACTIVE_USER: 'their account is inactive',
  REASON_FEATURE_DISABLED: 'the board has turned off such attachments',
  REASON_EXTENSION_NOT_ALLOWED: 'its file extension is not allowed there',
  REASON_PRIVATE: "it is someone else's private file",
  REASON_BOT: 'they are a bot',
  REASON_GUEST: 'they are not signed in',
  REASON_NOT_POSTABLE: 'the forum is a category or a link',
  REASON_FORUM_LOCKED: 'the forum is locked',
  REASON_TOPIC_LOCKED: 'the topic is locked',
  REASON_POST_LOCKED: 'the post is locked',
  REASON_NOT_AUTHOR: "it is someone else's post",
  REASON_TOO_LATE: 'the time limit has passed',
  REASON_NOT_LAST_POST: 'it is not the last post of its topic',
  REASON_UNKNOWN_POSTER: "its author's account does not exist",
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

function whyNot({ reason, option }: ViewResult): string {
  return reason === 'REASON_MISSING_OPTION' ? `they lack ${option}` : (DENIALS[reason] ?? reason);
}

export function viewSentence(result: ViewResult): string {
  return result.allowed ? 'shown' : `not shown, because ${whyNot(result)}`;
}

export function actionSentence(result: ActionResult): string {
  if (result.allowed) return result.needsApproval ? 'allowed, and will await approval' : 'allowed';
  return `refused, because ${result.reason === 'REASON_FEATURE_DISABLED' ? 'phpBB 3.0 cannot do that' : whyNot(result)}`;
}
