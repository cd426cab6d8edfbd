import { type Row, STATUS } from '../content';
import { type Denial, denied, unless } from '../viewing/verdict';

export const LOCKS = ['topic.locks', 'topic.topic_status'] as const;

export type Locks = Row<'locks'> & Partial<Row<'topic_status'>>;

/** Only the forum's own lock counts, not its parents'. */
export function isClosed({ locks, topic_status }: Locks, forumId: number): Denial | undefined {
  if (locks.includes(forumId)) return denied('REASON_FORUM_LOCKED');
  return unless(topic_status !== STATUS.locked, 'REASON_TOPIC_LOCKED');
}
