import type { Reason, ViewResult } from '../../api/gen/phpbb/acl/v1/visitor';

const DENIALS: Record<Exclude<Reason, 'REASON_MISSING_OPTION' | 'REASON_DESTINATION_FORBIDDEN'>, string> = {
  REASON_UNSPECIFIED: 'of no known reason',
  UNRECOGNIZED: 'of a reason that only a later release knows',
  REASON_NOT_FOUND: 'it does not exist',
  REASON_FORUM_PASSWORD: "the forum's password has not been entered",
  REASON_AWAITING_APPROVAL: 'it is awaiting approval',
  REASON_SOFT_DELETED: 'it is deleted',
  REASON_NO_VISIBLE_POST: 'the topic has no post that they may see',
  REASON_BANNED: 'they are banned',
  REASON_BOARD_DISABLED: 'the board is disabled',
  REASON_UNKNOWN_USER: 'there is no such user',
  REASON_INACTIVE_USER: 'their account is inactive',
  REASON_FEATURE_DISABLED: 'the board has turned that off, or its release of phpBB lacks it',
  REASON_EXTENSION_NOT_ALLOWED: 'its file extension is not allowed there',
  REASON_PRIVATE: 'it is private to someone else',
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
  REASON_NO_POLL: 'the topic has no poll',
  REASON_POLL_ENDED: 'the poll has ended',
  REASON_ALREADY_VOTED: 'they have voted, and the vote cannot be changed',
  REASON_ALREADY_REPORTED: 'it has already been reported',
  REASON_NOT_LOCKED: 'the topic is not locked',
  REASON_SHADOW_TOPIC: 'it is only the shadow of a moved topic',
  REASON_NOT_AWAITING_APPROVAL: 'it is not awaiting approval',
  REASON_DESTINATION_NOT_FOUND: 'they see no such forum to move it to',
  REASON_DESTINATION_UNFIT: 'the destination is the same forum, a category or a link',
  REASON_RECIPIENT_UNREACHABLE: 'the recipient cannot receive messages',
  REASON_RECIPIENT_OPTED_OUT: 'the recipient has turned messages off',
  REASON_MESSAGE_WITHDRAWN: 'its author has withdrawn it',
  REASON_MESSAGE_HELD: 'it is held until their folders have room',
  REASON_PROFILE_HIDDEN: "it is a bot's or an inactive member's",
};

/** What follows "because" in a sentence about a denial. */
export function whyNot({ reason, option }: Pick<ViewResult, 'reason' | 'option'>): string {
  if (reason === 'REASON_DESTINATION_FORBIDDEN') return `they lack ${option} in the destination`;
  return reason === 'REASON_MISSING_OPTION' ? `they lack ${option}` : DENIALS[reason];
}
