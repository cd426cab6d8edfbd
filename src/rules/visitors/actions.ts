import type { Action, ActionResult } from '../../api/gen/phpbb/acl/v1/visitor';
import { type ForumRow, GUEST_ID, type TargetPost, type TargetRows, type TargetTopic } from './rows';
import { judgeInForumOf } from './viewing/forum-of-topic';
import { type Denial, denied, unless } from './viewing/verdict';
import type { Viewer } from './viewing/viewer';

interface Permit {
  readonly needsApproval: boolean;
}

type Verdict = Permit | Denial;

/** What lets someone change anyone's post, what lets them change their own, and the setting that says how long. */
const CHANGES = {
  ACTION_KIND_EDIT: { anyones: 'm_edit', own: 'f_edit', limit: 'editMinutes' },
  ACTION_KIND_DELETE: { anyones: 'm_delete', own: 'f_delete', limit: 'deleteMinutes' },
  ACTION_KIND_SOFT_DELETE: { anyones: 'm_softdelete', own: 'f_softdelete', limit: 'deleteMinutes' },
} as const;

interface Change {
  readonly kind: keyof typeof CHANGES;
  readonly postId: number;
  readonly post: TargetPost;
  readonly topic: TargetTopic;
}

/** The topics and posts whose rows these actions need. */
export function targetIdsOf(actions: readonly Action[]): { topicIds: number[]; postIds: number[] } {
  const [topicIds, postIds] = [new Set<number>(), new Set<number>()];
  for (const { kind, id } of actions) {
    if (kind === 'ACTION_KIND_REPLY') topicIds.add(id);
    else if (kind in CHANGES) postIds.add(id);
  }
  return { topicIds: [...topicIds], postIds: [...postIds] };
}

export function toActionResult(verdict: Verdict): ActionResult {
  return 'reason' in verdict
    ? { allowed: false, reason: verdict.reason, option: verdict.option ?? '', needsApproval: false }
    : { allowed: true, reason: 'REASON_UNSPECIFIED', option: '', needsApproval: verdict.needsApproval };
}

/** A viewer at phpBB's posting form. Of several reasons to refuse, one that hides the target comes first. */
export class Actor {
  constructor(
    private readonly viewer: Viewer,
    private readonly rows: TargetRows,
    private readonly now: number,
  ) {}

  judge({ kind, id }: Action): Verdict {
    if (this.viewer.isBot) return denied('REASON_BOT');
    switch (kind) {
      case 'ACTION_KIND_POST':
        return this.post(this.viewer.site.forums.get(id));
      case 'ACTION_KIND_REPLY':
        return this.reply(this.rows.topics.get(id));
      case 'ACTION_KIND_EDIT':
      case 'ACTION_KIND_DELETE':
      case 'ACTION_KIND_SOFT_DELETE':
        return this.change(kind, id);
      default:
        return denied('REASON_NOT_FOUND');
    }
  }

  private post(forum: ForumRow | undefined): Verdict {
    if (!forum) return denied('REASON_NOT_FOUND');
    const denial =
      this.viewer.cannotRead(forum) ??
      unless(forum.type === 'forum', 'REASON_NOT_POSTABLE') ??
      this.viewer.lacks('f_post', forum.id) ??
      this.meetsLock(forum.id, undefined, 'm_edit');
    return denial ?? { needsApproval: this.isQueued(forum.id) };
  }

  private reply(topic: TargetTopic | undefined): Verdict {
    if (!topic) return denied('REASON_NOT_FOUND');
    const { viewer } = this;
    return judgeInForumOf(viewer.site, topic, (forum) => {
      const denial =
        viewer.cannotRead(forum) ??
        this.cannotReplyTo(topic, forum.id) ??
        unless(forum.type === 'forum', 'REASON_NOT_POSTABLE') ??
        viewer.lacks('f_reply', forum.id) ??
        this.meetsLock(forum.id, topic, viewer.site.settings.optionToReplyIfLocked);
      return denial ?? { needsApproval: this.isQueued(forum.id) };
    });
  }

  /** Its author may reply to a topic that awaits approval. Someone who could approve it must do that first. */
  private cannotReplyTo(topic: TargetTopic, forumId: number): Denial | undefined {
    if (topic.visibility === 'approved') return undefined;
    if (topic.visibility === 'deleted') return denied('REASON_SOFT_DELETED');
    const mayReply = this.viewer.seesUnapprovedOf(topic.posterId) && !this.viewer.holds('m_approve', forumId);
    return unless(mayReply, 'REASON_AWAITING_APPROVAL');
  }

  private change(kind: Change['kind'], postId: number): Verdict {
    const { viewer } = this;
    const { settings, shape } = viewer.site;
    if (viewer.id === GUEST_ID) return denied('REASON_GUEST');
    if (kind === 'ACTION_KIND_SOFT_DELETE' && shape === '3.0') return denied('REASON_FEATURE_DISABLED');
    const post = this.rows.posts.get(postId);
    const topic = post && this.rows.topics.get(post.topicId);
    if (!topic) return denied('REASON_NOT_FOUND');

    const { forumId } = settings.trustsForumOfPost ? post : topic;
    return judgeInForumOf(viewer.site, { forumId, isGlobal: topic.isGlobal }, (forum) => {
      const denial =
        viewer.cannotRead(forum) ??
        viewer.cannotSee(post, forum.id) ??
        unless(post.posterExists, 'REASON_UNKNOWN_POSTER') ??
        unless(kind !== 'ACTION_KIND_SOFT_DELETE' || post.visibility !== 'deleted', 'REASON_SOFT_DELETED') ??
        this.cannotChange({ kind, postId, post, topic }, forum.id) ??
        this.meetsLock(forum.id, topic, 'm_edit');
      const staysQueued = post.visibility === 'unapproved' && !settings.editsLeaveQueue;
      return denial ?? { needsApproval: kind === 'ACTION_KIND_EDIT' && (staysQueued || this.isQueued(forum.id)) };
    });
  }

  private cannotChange({ kind, postId, post, topic }: Change, forumId: number): Denial | undefined {
    const { viewer } = this;
    const { anyones, own, limit } = CHANGES[kind];
    if (viewer.holds(anyones, forumId)) return undefined;
    const minutes = viewer.site.settings[limit];
    return (
      unless(post.posterId === viewer.id, 'REASON_NOT_AUTHOR') ??
      viewer.lacks(own, forumId) ??
      unless(!post.isLocked, 'REASON_POST_LOCKED') ??
      unless(minutes === 0 || post.postedAt > this.now - 60 * minutes, 'REASON_TOO_LATE') ??
      unless(kind === 'ACTION_KIND_EDIT' || postId === topic.lastPostId, 'REASON_NOT_LAST_POST')
    );
  }

  /** Only the forum's own lock counts, not its parents'. */
  private meetsLock(forumId: number, topic: TargetTopic | undefined, override: string): Denial | undefined {
    if (this.viewer.holds(override, forumId)) return undefined;
    if (this.rows.lockedForumIds.has(forumId)) return denied('REASON_FORUM_LOCKED');
    return unless(!topic?.isLocked, 'REASON_TOPIC_LOCKED');
  }

  /** Whether what the viewer writes there awaits approval. */
  private isQueued(forumId: number): boolean {
    const { viewer } = this;
    if (viewer.site.settings.approversSkipQueue && viewer.holds('m_approve', forumId)) return false;
    return !viewer.holds('f_noapprove', forumId);
  }
}
