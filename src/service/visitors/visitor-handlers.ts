import { LIMITS, checkLength } from '../../api/limits';
import type * as api from '../../api/messages';
import { atOneMoment } from '../../cache/span';
import { ACTION_KINDS, ITEM_KINDS } from '../../rules/visitors/kinds';
import { groupsOf } from '../../rules/visitors/members';
import { isDenial, toActionResult, toViewResult } from '../../rules/visitors/viewing/verdict';
import { chunksOf } from '../../support/collections/chunks';
import type { Call } from '../handlers';
import type { Renewer } from '../sessions/renewer';
import { TimeSlice } from '../time-slice';
import type { Judge } from './judge';
import { checkUserIds, checkedViewer, checkedVisitor, targetOf } from './requests';
import type { Identified, VisitorResolver } from './visitor-resolver';

const USERS_PER_STEP = 10_000;

export function visitorHandlers(resolver: VisitorResolver, judge: Judge, renewer: Renewer | undefined) {
  return {
    async identify({ visitor }: api.IdentifyRequest): Promise<api.IdentifyResponse> {
      const checked = checkedVisitor(visitor);
      const identified = await atOneMoment((use) => resolver.identify(use, checked));
      if (!identified.refusal) renewer?.renew(identified.identity);
      return toIdentifyResponse(identified);
    },

    async canView(request: api.CanViewRequest): Promise<api.CanViewResponse> {
      const viewer = checkedViewer(request);
      checkLength('items', request.items, LIMITS.checks);
      const targets = request.items.map((item, i) => targetOf(`items[${i}]`, item, ITEM_KINDS));
      const { viewerId, verdicts } = await judge.forViewer(viewer, targets);
      return { results: verdicts.map(toViewResult), viewerId };
    },

    async canDo(request: api.CanDoRequest): Promise<api.CanDoResponse> {
      const viewer = checkedViewer(request);
      checkLength('actions', request.actions, LIMITS.checks);
      const targets = request.actions.map((action, i) => targetOf(`actions[${i}]`, action, ACTION_KINDS));
      const { viewerId, verdicts } = await judge.forViewer(viewer, targets);
      return { results: verdicts.map(toActionResult), viewerId };
    },

    async filterViewers({ item, userIds }: api.FilterViewersRequest, call: Call): Promise<api.FilterViewersResponse> {
      const target = targetOf('item', item, ITEM_KINDS);
      checkUserIds(userIds, LIMITS.ids);
      const shownTo: number[] = [];
      const slice = new TimeSlice(call);
      for (const ids of chunksOf(userIds, USERS_PER_STEP)) {
        if (slice.isOver) await slice.awaitNext();
        const verdicts = await judge.forUsers(ids, target);
        shownTo.push(...ids.filter((_, i) => !isDenial(verdicts[i])));
      }
      return { userIds: shownTo };
    },
  };
}

function toIdentifyResponse({ site, identity, refusal }: Identified): api.IdentifyResponse {
  const { account, outcome, sessionStatus, keyStatus } = identity;
  const admitted: api.IdentifyResponse = {
    outcome,
    userId: account.id,
    refusedUserId: 0,
    username: account.name,
    groups: groupsOf(site, account),
    email: (outcome === 'OUTCOME_SIGNED_IN' && account.email) || '',
    sessionStatus,
    keyStatus,
    banKind: 'BAN_KIND_UNSPECIFIED',
    missingCookie: sessionStatus === 'SESSION_STATUS_NO_COOKIE' ? `${site.settings.cookieName}_sid` : '',
  };
  if (!refusal) return admitted;
  const refused = { ...admitted, userId: 0, refusedUserId: account.id, username: '', groups: [], email: '' };
  if (refusal === 'disabled') return { ...refused, outcome: 'OUTCOME_BOARD_DISABLED' };
  return { ...refused, outcome: 'OUTCOME_BANNED', banKind: refusal };
}
