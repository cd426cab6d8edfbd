import { checkLength } from '../../api/limits';
import type { Visitor } from '../../api/messages';
import { invalid } from '../../support/errors';
import { canonicalAddress } from '../../rules/visitors/identity/address';
import type { Kind } from '../../rules/visitors/kinds';
import type { Target } from './content-reader';

export const VISITOR_LIMITS = {
  /** All that the web port takes of headers: other programs' cookies come along with phpBB's. */
  cookieBytes: 1_100_000,
  headerBytes: 4096,
  /** An IPv6 address with a zone. */
  ipBytes: 64,
} as const;

// No message here repeats a visitor's text: in a request that is mixed up, any field may hold the cookie.
function checkSize(field: string, text: string, limit: number): void {
  const bytes = Buffer.byteLength(text);
  if (bytes > limit) throw invalid(`visitor.${field} has ${bytes} bytes; the limit is ${limit}`);
}

/** The visitor, with the address in canonical form. */
export function checkedVisitor(visitor: Visitor | undefined): Visitor {
  if (!visitor) throw invalid('visitor is required');
  checkSize('cookie', visitor.cookie, VISITOR_LIMITS.cookieBytes);
  checkSize('user_agent', visitor.userAgent, VISITOR_LIMITS.headerBytes);
  checkSize('forwarded_for', visitor.forwardedFor, VISITOR_LIMITS.headerBytes);
  checkSize('ip', visitor.ip, VISITOR_LIMITS.ipBytes);
  const ip = visitor.ip === '' ? '' : canonicalAddress(visitor.ip);
  if (ip === undefined) throw invalid('visitor.ip must be one IPv4 or IPv6 address, without a port');
  return ip === visitor.ip ? visitor : { ...visitor, ip };
}

/** A visitor, or a user's id. */
export function checkedViewer({ visitor, userId = 0 }: { visitor?: Visitor; userId?: number }): Visitor | number {
  if (visitor && userId !== 0) throw invalid('give one of visitor and user_id, not both');
  if (visitor) return checkedVisitor(visitor);
  if (userId === 0) throw invalid('give a visitor, or a user_id of at least 1; guests are user 1');
  return userId;
}

/** An item or an action, with its entry in the table of kinds. */
export function targetOf(
  field: string,
  asked: { kind: string; id: number; toForumId?: number } | undefined,
  kinds: Readonly<Record<string, Kind>>,
): Target {
  if (!asked) throw invalid(`${field} is required`);
  const kind = Object.hasOwn(kinds, asked.kind) ? kinds[asked.kind] : undefined;
  if (!kind) throw invalid(`${field}.kind must be one of ${Object.keys(kinds).join(', ')}`);
  return { kind, id: asked.id, toForumId: asked.toForumId };
}

export function checkUserIds(userIds: readonly number[], limit: number): void {
  checkLength('user_ids', userIds, limit);
  if (userIds.includes(0)) throw invalid(`user_ids[${userIds.indexOf(0)}] must be at least 1; guests are user 1`);
}
