import { LIMITS, checkLength } from '../../api/limits';
import type {
  CanDoRequest,
  CanViewRequest,
  CanViewResponse,
  FilterViewersRequest,
  FilterViewersResponse,
  GetSearchFilterRequest,
  GetSearchFilterResponse,
  IdentifyRequest,
  IdentifyResponse,
} from '../../api/messages';
import { atOneMoment } from '../../cache/span';
import { chunksOf } from '../../support/collections/chunks';
import { invalid } from '../../support/errors';
import { judgeItem } from '../../rules/visitors/viewing/content';
import { cannotSearch, searchFilterOf } from '../../rules/visitors/viewing/search';
import { toViewResult } from '../../rules/visitors/viewing/verdict';
import { Viewer } from '../../rules/visitors/viewing/viewer';
import type { Call } from '../handlers';
import type { Renewer } from '../sessions/renewer';
import { TimeSlice } from '../time-slice';
import { canDo } from './can-do';
import type { Identified, VisitorResolver } from './visitor-resolver';
import { VISITOR_LIMITS, checkItem, checkedViewer, checkedVisitor } from './requests';
import type { VisitorRows } from './visitor-rows';

const USERS_PER_STEP = 10_000;

export function visitorHandlers(resolver: VisitorResolver, rows: VisitorRows, renewer: Renewer | undefined) {
  return {
    async identify({ visitor }: IdentifyRequest): Promise<IdentifyResponse> {
      const checked = checkedVisitor(visitor);
      const identified = await atOneMoment((use) => resolver.identify(use, checked));
      const { idleSessionId, account } = identified.identity;
      if (idleSessionId !== undefined && !identified.refusal) renewer?.renew(idleSessionId, account.id);
      return toIdentifyResponse(identified);
    },

    async canView(request: CanViewRequest): Promise<CanViewResponse> {
      const [asked, { items }] = [checkedViewer(request), request];
      checkLength('items', items, VISITOR_LIMITS.items);
      items.forEach((item, i) => checkItem(`items[${i}]`, item));
      const { viewer, content } = await atOneMoment(async (use) => ({
        content: await use('content', rows.contentOf(items)),
        viewer: await resolver.admit(use, asked),
      }));
      const denials = items.map((item) => (viewer instanceof Viewer ? judgeItem(viewer, item, content) : viewer));
      return { results: denials.map(toViewResult), viewerId: viewer.id };
    },

    canDo: (request: CanDoRequest) => canDo(resolver, rows, request),

    async filterViewers({ item, userIds }: FilterViewersRequest, call: Call): Promise<FilterViewersResponse> {
      checkItem('item', item);
      checkLength('user_ids', userIds, LIMITS.ids);
      if (userIds.includes(0)) throw invalid(`user_ids[${userIds.indexOf(0)}] must be at least 1; guests are user 1`);
      const shownTo: number[] = [];
      const slice = new TimeSlice(call);
      for (const ids of chunksOf(userIds, USERS_PER_STEP)) {
        if (slice.isOver) await slice.awaitNext();
        const { viewers, content } = await atOneMoment(async (use) => ({
          content: await use('content', rows.contentOf([item])),
          viewers: await resolver.admitUsers(use, ids),
        }));
        for (const viewer of viewers) {
          if (viewer instanceof Viewer && !judgeItem(viewer, item, content)) shownTo.push(viewer.id);
        }
      }
      return { userIds: shownTo };
    },

    async getSearchFilter(request: GetSearchFilterRequest): Promise<GetSearchFilterResponse> {
      const asked = checkedViewer(request);
      const viewer = await atOneMoment((use) => resolver.admit(use, asked));
      const { allowed, reason, option } = toViewResult(viewer instanceof Viewer ? cannotSearch(viewer) : viewer);
      const filter = allowed && viewer instanceof Viewer ? searchFilterOf(viewer) : undefined;
      return { forumIds: [], moderatedForumIds: [], ...filter, reason, option, viewerId: viewer.id };
    },
  };
}

function toIdentifyResponse({ site, identity, refusal }: Identified): IdentifyResponse {
  const { account, outcome, sessionStatus, keyStatus } = identity;
  const groups = account.groupIds.flatMap((groupId) => {
    const name = site.groupNames.get(groupId);
    return name === undefined ? [] : { groupId, name };
  });
  const admitted: IdentifyResponse = {
    outcome,
    userId: account.id,
    refusedUserId: 0,
    username: account.name,
    groups,
    sessionStatus,
    keyStatus,
    banKind: 'BAN_KIND_UNSPECIFIED',
    missingCookie: sessionStatus === 'SESSION_STATUS_NO_COOKIE' ? `${site.settings.cookieName}_sid` : '',
  };
  if (!refusal) return admitted;
  const refused = { ...admitted, userId: 0, refusedUserId: account.id, username: '', groups: [] };
  if (refusal === 'disabled') return { ...refused, outcome: 'OUTCOME_BOARD_DISABLED' };
  return { ...refused, outcome: 'OUTCOME_BANNED', banKind: refusal };
}
