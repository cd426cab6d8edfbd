import type { Bitmap } from '../../permissions/bitmap';
import { readPollCookies } from '../identity/cookies';
import { toInteger } from '../php-text';
import { holds } from '../permissions';
import { AWAITING_APPROVAL, type Row, VISIBILITY } from '../content';
import { type ForumRow, GUEST_ID } from '../rows';
import type { Site } from '../site';
import { type Denial, denied } from './verdict';

/** Someone whom the board has let in, and the tests that every kind of item is built from. */
export class Viewer {
  private pollCookies: ReadonlyMap<string, string> | undefined;

  constructor(
    readonly site: Site,
    readonly id: number,
    readonly permissions: Bitmap,
    private readonly unlockedForumIds: readonly number[],
    /** Never the guest, whom phpBB stores with a bot's type. */
    readonly isBot: boolean,
    /** The whole header, if they came with a request. */
    private readonly cookie = '',
  ) {}

  /** The options that their browser remembers voting for. */
  votesInCookie(topicId: number): number[] {
    this.pollCookies ??= readPollCookies(this.cookie, this.site.settings.cookieName);
    return this.pollCookies.get(String(topicId))?.split(',').map(toInteger) ?? [];
  }

  withPasswordOf(forumId: number): Viewer {
    return new Viewer(this.site, this.id, this.permissions, [forumId], this.isBot);
  }

  isNoMember(): Denial | undefined {
    if (this.isBot) return denied('REASON_BOT');
    return this.id === GUEST_ID ? denied('REASON_GUEST') : undefined;
  }

  holdsAny(options: readonly string[], forumId?: number): boolean {
    return options.some((option) => this.holds(option, forumId));
  }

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

  cannotSeeTopic(topic: Row<'topic_visibility' | 'topic_poster'>, forumId: number): Denial | undefined {
    return this.cannotSee(topic.topic_visibility, topic.topic_poster, forumId);
  }

  cannotSeePost(post: Row<'post_visibility' | 'poster_id'>, forumId: number): Denial | undefined {
    return this.cannotSee(post.post_visibility, post.poster_id, forumId);
  }

  private cannotSee(visibility: number, posterId: number, forumId: number): Denial | undefined {
    if (visibility === VISIBILITY.approved || this.holds('m_approve', forumId)) return undefined;
    if (!AWAITING_APPROVAL.includes(visibility)) return denied('REASON_SOFT_DELETED');
    return this.seesUnapprovedOf(posterId) ? undefined : denied('REASON_AWAITING_APPROVAL');
  }
}
