import type { IdentifyResponse, Visitor } from '../../../api/messages';
import type { Call, Handlers } from '../../../service/handlers';

export interface Recognised {
  /** The request as the session knows it. */
  readonly visitor: Visitor;
  readonly identity: IdentifyResponse;
}

/**
 * With forwarded_for_check, a session is tied to the X-Forwarded-For that phpBB saw, and the way to the board has
 * other proxies than the way here. So the shorter headers that the board could have got are tried too.
 */
export async function recognise(visitor: Visitor, handlers: Handlers, call: Call): Promise<Recognised> {
  const identity = await handlers.identify({ visitor }, call);
  if (identity.sessionStatus !== 'SESSION_STATUS_FORWARDED_FOR_DIFFERS') return { visitor, identity };

  for (const forwardedFor of shorterHeaders(visitor)) {
    const atTheBoard = { ...visitor, forwardedFor };
    const found = await handlers.identify({ visitor: atTheBoard }, call);
    if (found.sessionStatus !== identity.sessionStatus) return { visitor: atTheBoard, identity: found };
  }
  return { visitor, identity };
}

/**
 * What the outermost proxy alone passes on, and no header at all. Never just the part before the visitor's address:
 * they write that themselves, and could name the address of the session's owner.
 */
function shorterHeaders({ forwardedFor, ip }: Visitor): string[] {
  const hops = forwardedFor.split(',').map((hop) => hop.trim());
  const upToVisitor = hops.slice(0, hops.lastIndexOf(ip) + 1);
  return upToVisitor.length > 0 && upToVisitor.length < hops.length ? [upToVisitor.join(', '), ''] : [''];
}
