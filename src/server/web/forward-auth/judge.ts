import type { IdentifyResponse, Item, Visitor } from '../../../api/messages';
import { GUEST_ID } from '../../../rules/visitors/rows';
import type { Call, Handlers } from '../../../service/handlers';
import { invalid } from '../../../support/errors';
import { quote } from '../../../support/quote';
import type { Recognised } from './recognise';
import type { Requirement } from './requirement';

export interface Verdict {
  readonly identity: IdentifyResponse;
  /** `refused` is for the banned, and for a disabled board. */
  readonly treatedAs: 'member' | 'guest' | 'refused';
  readonly allowed: boolean;
}

export async function judge(
  requirement: Requirement,
  { visitor, identity }: Recognised,
  handlers: Handlers,
  call: Call,
): Promise<Verdict> {
  const treatedAs = treatmentOf(identity);
  if (treatedAs === 'refused') return { identity, treatedAs, allowed: false };

  const { signedIn, groupChoices, options, forumIds } = requirement;
  const isMember = treatedAs === 'member';
  const userId = isMember ? identity.userId : GUEST_ID;
  const isIn = (groupId: number): boolean => isMember && identity.groups.some((group) => group.groupId === groupId);
  // By their request, a visitor has the forum passwords that their session entered. A bot must get no more than a guest.
  const viewer = identity.outcome === 'OUTCOME_BOT' ? { userId } : { visitor };

  // CanView comes first, even with no forum: it has a new session's permissions confirmed, which Check then uses.
  const allowed =
    (options.length + forumIds.length === 0 || (await seesAll(viewer, forumIds, handlers, call))) &&
    (options.length === 0 || (await holdsAll(userId, options, handlers, call))) &&
    (isMember || !signedIn) &&
    groupChoices.every((groupIds) => groupIds.some(isIn));
  return { identity, treatedAs, allowed };
}

function treatmentOf({ outcome }: IdentifyResponse): Verdict['treatedAs'] {
  if (outcome === 'OUTCOME_SIGNED_IN') return 'member';
  // Anyone can send a bot's User-Agent.
  return outcome === 'OUTCOME_GUEST' || outcome === 'OUTCOME_BOT' ? 'guest' : 'refused';
}

async function holdsAll(userId: number, options: Requirement['options'], handlers: Handlers, call: Call) {
  const checks = options.map(({ option, forumId }) => ({ userId, option, forumId }));
  const { results } = await handlers.batchCheck({ checks }, call);
  const mistyped = options.find((_, i) => results[i]?.note === 'NOTE_UNKNOWN_OPTION');
  if (mistyped) throw invalid(`the board has no option ${quote(mistyped.option)}`);
  return results.every(({ allowed }) => allowed);
}

async function seesAll(viewer: { userId?: number; visitor?: Visitor }, ids: number[], handlers: Handlers, call: Call) {
  const items = ids.map((id): Item => ({ kind: 'ITEM_KIND_FORUM', id }));
  const { results } = await handlers.canView({ ...viewer, items }, call);
  return results.every(({ allowed }) => allowed);
}
