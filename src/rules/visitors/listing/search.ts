import { type Denial, denied } from '../viewing/verdict';
import type { Viewer } from '../viewing/viewer';

export interface SearchFilter {
  readonly forumIds: number[];
  readonly moderatedForumIds: number[];
}

export function cannotSearch(viewer: Viewer): Denial | undefined {
  return viewer.site.settings.allowsSearch ? viewer.lacks('u_search') : denied('REASON_FEATURE_DISABLED');
}

/** Where a viewer who may search finds posts. As in phpBB, a post's topic is not looked at. */
export function searchFilterOf(viewer: Viewer): SearchFilter {
  const forumIds = [...viewer.site.forums.values()]
    .filter((forum) => viewer.holds('f_search', forum.id) && viewer.holds('f_read', forum.id))
    .filter((forum) => !viewer.isLockedOutOf(forum))
    .map((forum) => forum.id);
  return { forumIds, moderatedForumIds: forumIds.filter((forumId) => viewer.holds('m_approve', forumId)) };
}
