import type * as api from '../../api/messages';
import { FilterSql, NOTHING_PASSES } from '../../board/mysql/visitors/filter-sql';
import { atOneMoment } from '../../cache/span';
import { FILTER_KINDS, filterOf } from '../../rules/visitors/listing/filter';
import { ForumTree } from '../../rules/visitors/listing/forum-tree';
import { cannotSearch, searchFilterOf } from '../../rules/visitors/listing/search';
import { toViewResult } from '../../rules/visitors/viewing/verdict';
import { Viewer } from '../../rules/visitors/viewing/viewer';
import { invalid } from '../../support/errors';
import { checkedViewer } from './requests';
import type { VisitorResolver } from './visitor-resolver';
import type { VisitorRows } from './visitor-rows';

const ALIAS = /^[A-Za-z_]\w{0,63}$/;

export function listingHandlers(resolver: VisitorResolver, rows: VisitorRows) {
  return {
    async getForumTree(request: api.GetForumTreeRequest): Promise<api.GetForumTreeResponse> {
      const asked = checkedViewer(request);
      const { layout, viewer } = await atOneMoment(async (use) => ({
        layout: await use('layout', rows.layout),
        viewer: await resolver.admit(use, asked),
      }));
      if (!(viewer instanceof Viewer)) return { forums: [], viewerId: viewer.id, reason: viewer.reason };
      return { forums: new ForumTree(viewer, layout).forums(), viewerId: viewer.id, reason: 'REASON_UNSPECIFIED' };
    },

    async getFilter(request: api.GetFilterRequest): Promise<api.GetFilterResponse> {
      const [asked, { kind, alias }] = [checkedViewer(request), request];
      if (!FILTER_KINDS.some((known) => known === kind))
        throw invalid(`kind must be one of ${FILTER_KINDS.join(', ')}`);
      if (!ALIAS.test(alias)) {
        throw invalid('alias must have 1 to 64 ASCII letters, digits or underscores, and not start with a digit');
      }
      const viewer = await atOneMoment((use) => resolver.admit(use, asked));
      const viewerId = viewer.id;
      if (!(viewer instanceof Viewer)) {
        return {
          forumIds: [],
          moderatedForumIds: [],
          ownUserId: 0,
          sql: NOTHING_PASSES,
          viewerId,
          reason: viewer.reason,
        };
      }
      const filter = filterOf(viewer, kind);
      const { forumIds, moderatedForumIds, ownUserId } = filter;
      const sql = new FilterSql(filter, viewer.site, alias).condition();
      return { forumIds, moderatedForumIds, ownUserId, sql, viewerId, reason: 'REASON_UNSPECIFIED' };
    },

    async getSearchFilter(request: api.GetSearchFilterRequest): Promise<api.GetSearchFilterResponse> {
      const asked = checkedViewer(request);
      const viewer = await atOneMoment((use) => resolver.admit(use, asked));
      const { allowed, reason, option } = toViewResult(viewer instanceof Viewer ? cannotSearch(viewer) : viewer);
      const filter = allowed && viewer instanceof Viewer ? searchFilterOf(viewer) : undefined;
      return { forumIds: [], moderatedForumIds: [], ...filter, reason, option, viewerId: viewer.id };
    },
  };
}
