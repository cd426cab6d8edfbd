import { judgeInForumOf } from '../viewing/forum-of-topic';
import { TOPIC, cannotOpenTopic } from '../viewing/pages';
import { denied, rule, unless } from '../viewing/verdict';
import { LOCKS, isClosed } from './locks';

/** Stands for a vote from a converted board, whose option is not known. */
const CONVERTED_VOTE = 127;
const POLL = ['topic.poll_start', 'topic.poll_length', 'topic.poll_vote_change', 'votes.poll_option_id'] as const;

export const vote = rule([...TOPIC, 'topic.posters', ...LOCKS, ...POLL], (viewer, { topic, votes }, { id, now }) => {
  if (!topic) return denied('REASON_NOT_FOUND');
  const earlier = viewer.isNoMember() ? viewer.votesInCookie(id) : votes.map((one) => one.poll_option_id);
  const canBeChanged = topic.poll_vote_change !== 0 && !earlier.includes(CONVERTED_VOTE);
  const cannotChange = (forumId: number) =>
    unless(canBeChanged, 'REASON_ALREADY_VOTED') ?? viewer.lacks('f_votechg', forumId);

  return judgeInForumOf(
    viewer,
    topic,
    (forum) =>
      cannotOpenTopic(viewer, topic, forum) ??
      unless(topic.poll_start !== 0, 'REASON_NO_POLL') ??
      viewer.lacks('f_vote', forum.id) ??
      unless(topic.poll_length === 0 || topic.poll_start + topic.poll_length > now, 'REASON_POLL_ENDED') ??
      isClosed(topic, forum.id) ??
      (earlier.length > 0 ? cannotChange(forum.id) : undefined),
  );
});
