import type { FilterKind } from '../../../api/gen/phpbb/acl/v1/visitor';
import type { Viewer } from '../viewing/viewer';

export const FILTER_KINDS = ['FILTER_KIND_TITLES', 'FILTER_KIND_TOPICS', 'FILTER_KIND_POSTS'] satisfies FilterKind[];

/** Which rows of a list a viewer sees. Each list of forums is ascending. */
export interface Filter {
  readonly kind: FilterKind;
  readonly forumIds: number[];
  readonly moderatedForumIds: number[];
  readonly ownUserId: number;
  /** For shadows and global announcements, which depend on other forums, whatever their types and passwords. */
  readonly anywhere: Readonly<Record<'readable' | 'listed' | 'moderated', readonly number[]>>;
}

export function filterOf(viewer: Viewer, kind: FilterKind): Filter {
  const forums = [...viewer.site.forums.values()];
  const holding = (...options: string[]) => forums.filter((forum) => viewer.holdsAny(options, forum.id));
  const idsOf = (some: typeof forums): number[] => some.map((forum) => forum.id);

  const [readable, listed] = [holding('f_read'), holding('f_read', 'f_list_topics')];
  const candidates = kind === 'FILTER_KIND_TITLES' ? listed.filter((forum) => forum.type === 'forum') : readable;
  const forumIds = idsOf(candidates.filter((forum) => !viewer.isLockedOutOf(forum)));
  return {
    kind,
    forumIds,
    moderatedForumIds: forumIds.filter((forumId) => viewer.holds('m_approve', forumId)),
    ownUserId: viewer.seesUnapprovedOf(viewer.id) ? viewer.id : 0,
    anywhere: { readable: idsOf(readable), listed: idsOf(listed), moderated: idsOf(holding('m_approve')) },
  };
}
