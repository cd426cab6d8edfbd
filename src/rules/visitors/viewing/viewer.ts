import type { Bitmap } from '../../permissions/bitmap';
import { holds } from '../permissions';
import { type Entry, type ForumRow, GUEST_ID } from '../rows';
import type { Site } from '../site';
import { type Denial, denied } from './verdict';

/** Someone whom the board has let in, and the tests that every kind of item is built from. */
export class Viewer {
  constructor(
    readonly site: Site,
    readonly id: number,
    readonly permissions: Bitmap,
    private readonly unlockedForumIds: readonly number[],
    /** Never the guest, whom phpBB stores with a bot's type. */
    readonly isBot: boolean,
  ) {}

  holds(option: string, forumId?: number): boolean {
    return holds(this.permissions, option, forumId);
  }

  lacks(option: string, forumId?: number): Denial | undefined {
    return this.holds(option, forumId) ? undefined : { reason: 'REASON_MISSING_OPTION', option };
  }

  /** Only the forum's own password counts, not its parents'. */
  isLockedOutOf(forum: ForumRow): Denial | undefined {
    const isLocked = forum.hasPassword && !this.unlockedForumIds.includes(forum.id);
    return isLocked ? denied('REASON_FORUM_PASSWORD') : undefined;
  }

  cannotRead(forum: ForumRow): Denial | undefined {
    return this.lacks('f_read', forum.id) ?? this.isLockedOutOf(forum);
  }

  seesUnapprovedOf(posterId: number): boolean {
    return this.site.settings.showsOwnUnapproved && posterId === this.id && this.id !== GUEST_ID;
  }

  /** Whether a topic's or a post's visibility hides it. */
  cannotSee({ visibility, posterId }: Entry, forumId: number): Denial | undefined {
    if (visibility === 'approved' || this.holds('m_approve', forumId)) return undefined;
    if (visibility === 'deleted') return denied('REASON_SOFT_DELETED');
    return this.seesUnapprovedOf(posterId) ? undefined : denied('REASON_AWAITING_APPROVAL');
  }
}
