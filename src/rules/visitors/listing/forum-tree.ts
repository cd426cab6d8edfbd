import type { ForumAccess, ForumType, TreeForum } from '../../../api/gen/phpbb/acl/v1/visitor';
import { groupBy } from '../../../support/collections/group-by';
import { FORUM_TYPE, type Row } from '../content';
import type { Viewer } from '../viewing/viewer';

export const LAYOUT_COLUMNS = [
  'forum_id',
  'forum_name',
  'forum_type',
  'parent_id',
  'left_id',
  'display_on_index',
  'display_subforum_list',
] as const;

/** It came with phpBB 3.3, and is off where a board lacks it. */
export const LATER_LAYOUT_COLUMN = 'display_subforum_limit';

export type PlacedForum = Row<(typeof LAYOUT_COLUMNS)[number]> & Partial<Row<typeof LATER_LAYOUT_COLUMN>>;

/** Each forum's children in the board's order, by its id. The index is forum 0. */
export type Layout = ReadonlyMap<number, readonly PlacedForum[]>;

const INDEX = 0;
const TYPES: readonly ForumType[] = ['FORUM_TYPE_CATEGORY', 'FORUM_TYPE_FORUM', 'FORUM_TYPE_LINK'];

const inOrder = (one: PlacedForum, other: PlacedForum): number =>
  one.left_id - other.left_id || one.forum_id - other.forum_id;
const isCategory = (forum: PlacedForum): boolean => forum.forum_type === FORUM_TYPE.category;

export function layoutOf(forums: readonly PlacedForum[]): Layout {
  const real = forums.filter((forum) => forum.forum_id !== INDEX);
  return groupBy(real.toSorted(inOrder), (forum) => forum.parent_id);
}

/** The forums whose names a viewer meets when they start at the index and open whatever opens. */
export class ForumTree {
  /** The forums that they may list, all of whose ancestors they may list too. */
  private readonly listable = new Map<number, PlacedForum>();

  constructor(
    private readonly viewer: Viewer,
    private readonly layout: Layout,
  ) {
    for (const forum of this.descendantsOf(INDEX)) this.listable.set(forum.forum_id, forum);
  }

  forums(): TreeForum[] {
    const onIndex = new Set(this.namedOnPageOf(INDEX));
    const named = new Set(onIndex);
    // The loop also visits what it adds.
    for (const forum of named) {
      if (forum.forum_type === FORUM_TYPE.link || this.isLocked(forum)) continue;
      for (const found of [...this.namedOnPageOf(forum.forum_id), ...this.ancestorsOf(forum)]) named.add(found);
    }
    return [...named].sort(inOrder).map((forum) => ({
      forumId: forum.forum_id,
      parentId: this.ancestorsOf(forum).find((ancestor) => named.has(ancestor))?.forum_id ?? INDEX,
      name: forum.forum_name,
      type: TYPES[forum.forum_type] ?? 'FORUM_TYPE_UNSPECIFIED',
      onIndex: onIndex.has(forum),
      needsPassword: this.isLocked(forum) && (forum.forum_type !== FORUM_TYPE.link || this.holds('f_read', forum)),
      access: this.accessTo(forum),
    }));
  }

  private namedOnPageOf(forumId: number): PlacedForum[] {
    return this.childrenOf(forumId).flatMap((child) => {
      if (!isCategory(child)) return this.namedInRow(child);
      const rows = this.childrenOf(child.forum_id);
      if (rows.length === 0 && this.viewer.site.settings.hidesEmptyHeadings) return [];
      return [child, ...rows.flatMap((row) => this.namedInRow(row))];
    });
  }

  /** A forum, and the subforums that are listed under its name. */
  private namedInRow(forum: PlacedForum): PlacedForum[] {
    if (!forum.display_subforum_list) return [forum];
    const below = forum.display_subforum_limit ? this.childrenOf(forum.forum_id) : this.descendantsOf(forum.forum_id);
    return [forum, ...below.filter((subforum) => subforum.display_on_index && !isCategory(subforum))];
  }

  private childrenOf(forumId: number): PlacedForum[] {
    const isEmptyCategory = (forum: PlacedForum): boolean => isCategory(forum) && !this.layout.has(forum.forum_id);
    return (this.layout.get(forumId) ?? []).filter((child) => this.holds('f_list', child) && !isEmptyCategory(child));
  }

  private descendantsOf(forumId: number): PlacedForum[] {
    return this.childrenOf(forumId).flatMap((child) => [child, ...this.descendantsOf(child.forum_id)]);
  }

  /** The nearest first. */
  private ancestorsOf(forum: PlacedForum): PlacedForum[] {
    const parent = this.listable.get(forum.parent_id);
    return parent ? [parent, ...this.ancestorsOf(parent)] : [];
  }

  private accessTo(forum: PlacedForum): ForumAccess {
    if (forum.forum_type !== FORUM_TYPE.forum || this.isLocked(forum)) return 'FORUM_ACCESS_NAME';
    if (this.holds('f_read', forum)) return 'FORUM_ACCESS_READ';
    return this.holds('f_list_topics', forum) ? 'FORUM_ACCESS_TITLES' : 'FORUM_ACCESS_NAME';
  }

  private isLocked({ forum_id }: PlacedForum): boolean {
    const forum = this.viewer.site.forums.get(forum_id);
    return !forum || this.viewer.isLockedOutOf(forum) !== undefined;
  }

  private holds(option: string, forum: PlacedForum): boolean {
    return this.viewer.holds(option, forum.forum_id);
  }
}
