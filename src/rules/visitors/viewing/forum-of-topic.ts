import { GLOBAL_ANNOUNCEMENT, type Row } from '../content';
import type { ForumRow } from '../rows';
import type { Viewer } from './viewer';
import { type Denial, type Verdict, denied, isDenial } from './verdict';

const VAGUE_REASONS = ['REASON_MISSING_OPTION', 'REASON_NOT_POSTABLE'];

/** What `judgeIn` says of the forum that a topic is in. */
export function judgeInForumOf(
  { site }: Viewer,
  topic: Row<'forum_id' | 'topic_type'>,
  judgeIn: (forum: ForumRow) => Verdict,
): Verdict {
  const forum = site.forums.get(topic.forum_id);
  if (forum) return judgeIn(forum);
  if (site.shape !== '3.0' || topic.topic_type !== GLOBAL_ANNOUNCEMENT) return denied('REASON_NOT_FOUND');

  // phpBB 3.0 judges a global announcement by the forum in the URL, which the visitor chooses.
  let telling: Denial | undefined;
  for (const candidate of site.forums.values()) {
    const verdict = judgeIn(candidate);
    if (!isDenial(verdict)) return verdict;
    if (!telling || VAGUE_REASONS.includes(telling.reason)) telling = verdict;
  }
  return telling ?? denied('REASON_NOT_FOUND');
}
