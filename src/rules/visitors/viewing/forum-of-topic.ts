import type { ForumRow, TopicRow } from '../rows';
import type { Site } from '../site';
import { type Denial, denied } from './verdict';

const VAGUE_REASONS = ['REASON_MISSING_OPTION', 'REASON_NOT_POSTABLE'];

/** What `judgeIn` says of the forum that a topic is in. Whatever has no reason allows. */
export function judgeInForumOf<Allowed extends object | undefined>(
  { forums, shape }: Site,
  { forumId, isGlobal }: Pick<TopicRow, 'forumId' | 'isGlobal'>,
  judgeIn: (forum: ForumRow) => Allowed | Denial,
): Allowed | Denial {
  const forum = forums.get(forumId);
  if (forum) return judgeIn(forum);
  if (shape !== '3.0' || !isGlobal) return denied('REASON_NOT_FOUND');

  // phpBB 3.0 judges a global announcement by the forum in the URL, which the visitor chooses.
  let telling: Denial | undefined;
  for (const candidate of forums.values()) {
    const verdict = judgeIn(candidate);
    if (!verdict || !('reason' in verdict)) return verdict;
    if (!telling || VAGUE_REASONS.includes(telling.reason)) telling = verdict;
  }
  return telling ?? denied('REASON_NOT_FOUND');
}
