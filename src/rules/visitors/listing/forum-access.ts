import { post, replyInForum } from '../doing/posting';
import type { Kind } from '../kinds';
import { rule } from '../viewing/verdict';

const see = rule([], (viewer, _rows, { id }) => viewer.lacks('f_list', id));
const read = rule([], (viewer, _rows, { id }) => viewer.lacks('f_read', id));

/** What an owner asks about a user in a forum, in this order. A password hides none of the answers. */
export const FORUM_ACCESS = Object.entries({ see, read, post, reply: replyInForum }).map(
  ([name, { needs, judge }]): Kind => ({
    name,
    subject: 'forum',
    needs,
    judge: (viewer, rows, asked) => judge(viewer.withPasswordOf(asked.id), rows, asked),
  }),
);
