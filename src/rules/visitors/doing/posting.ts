import { AWAITING_APPROVAL, type Row, VISIBILITY } from '../content';
import type { ForumRow } from '../rows';
import { judgeInForumOf } from '../viewing/forum-of-topic';
import { TOPIC } from '../viewing/pages';
import { type Denial, type Verdict, denied, isDenial, rule, unless } from '../viewing/verdict';
import type { Viewer } from '../viewing/viewer';
import { LOCKS, type Locks, isClosed } from './locks';
import { SHOWN_POST, onShownPost } from './shown-post';

/** Whether what the viewer writes there awaits approval. */
export function isQueued(viewer: Viewer, forumId: number): boolean {
  if (viewer.site.settings.approversSkipQueue && viewer.holds('m_approve', forumId)) return false;
  return !viewer.holds('f_noapprove', forumId);
}

/** `despiteLock` is the option that lets someone write where it is closed. */
function write(viewer: Viewer, forum: ForumRow, locks: Locks, option: string, despiteLock: string): Verdict {
  const denial =
    unless(forum.type === 'forum', 'REASON_NOT_POSTABLE') ??
    viewer.lacks(option, forum.id) ??
    (viewer.holds(despiteLock, forum.id) ? undefined : isClosed(locks, forum.id));
  return denial ?? { needsApproval: isQueued(viewer, forum.id) };
}

function writeTopic(viewer: Viewer, forum: ForumRow, locks: Locks): Verdict {
  return write(viewer, forum, locks, 'f_post', 'm_edit');
}

function writeReply(viewer: Viewer, forum: ForumRow, locks: Locks): Verdict {
  return write(viewer, forum, locks, 'f_reply', viewer.site.settings.optionToReplyIfLocked);
}

/** For writing in a forum, whatever the topic. */
function inForum(judge: (viewer: Viewer, forum: ForumRow, locks: Locks) => Verdict) {
  return rule(['forum.locks'], (viewer, rows, { id }) => {
    if (viewer.isBot) return denied('REASON_BOT');
    const forum = viewer.site.forums.get(id);
    if (!forum || !rows.forum) return denied('REASON_NOT_FOUND');
    return viewer.cannotRead(forum) ?? judge(viewer, forum, rows.forum);
  });
}

export const post = inForum(writeTopic);
export const replyInForum = inForum(writeReply);

export const reply = rule([...TOPIC, ...LOCKS], (viewer, { topic }) => {
  if (viewer.isBot) return denied('REASON_BOT');
  if (!topic) return denied('REASON_NOT_FOUND');
  return judgeInForumOf(
    viewer,
    topic,
    (forum) => viewer.cannotRead(forum) ?? cannotReplyTo(viewer, topic, forum.id) ?? writeReply(viewer, forum, topic),
  );
});

/** Its author may reply to a topic that awaits approval. Someone who could approve it must do that first. */
function cannotReplyTo(viewer: Viewer, topic: Row<'topic_visibility' | 'topic_poster'>, forumId: number) {
  const mayReply = viewer.seesUnapprovedOf(topic.topic_poster) && !viewer.holds('m_approve', forumId);
  const denial = isNotApproved(topic.topic_visibility);
  return denial?.reason === 'REASON_AWAITING_APPROVAL' && mayReply ? undefined : denial;
}

function isNotApproved(visibility: number): Denial | undefined {
  if (visibility === VISIBILITY.approved) return undefined;
  return denied(AWAITING_APPROVAL.includes(visibility) ? 'REASON_AWAITING_APPROVAL' : 'REASON_SOFT_DELETED');
}

export const quote = rule([...SHOWN_POST, ...LOCKS], (viewer, rows) =>
  onShownPost(
    viewer,
    rows,
    ({ topic, post }, forum) => isNotApproved(post.post_visibility) ?? write(viewer, forum, topic, 'f_reply', 'm_edit'),
  ),
);

/** Files are attached on the form for a new topic or a reply, so one of the two must open. */
export const attach = inForum((viewer, forum, locks) => {
  const [asTopic, asReply] = [writeTopic(viewer, forum, locks), writeReply(viewer, forum, locks)];
  return (
    (isDenial(asTopic) && isDenial(asReply) ? asTopic : undefined) ??
    unless(viewer.site.settings.allowsPostAttachments, 'REASON_FEATURE_DISABLED') ??
    viewer.lacks('u_attach') ??
    viewer.lacks('f_attach', forum.id)
  );
});
