import { ANYONE, AWAITING_APPROVAL, type Derived, NOBODY, STATUS, VISIBILITY } from '../../../rules/visitors/content';
import { storedName } from '../../tables/columns';
import { numberList } from '../queries/sql';
import type { Schema } from './schema';

/** Each gives ids with commas between them, for the row with this alias. */
export const DERIVED_SQL: Record<Derived, (row: string, schema: Schema) => string> = {
  locks(row, { shape, tables }) {
    const locked = `FROM ${tables.forums} f WHERE f.forum_status = ${STATUS.locked}`;
    // A global announcement of phpBB 3.0 is in every forum.
    if (shape === '3.0') return `(SELECT GROUP_CONCAT(f.forum_id) ${locked})`;
    return `(SELECT f.forum_id ${locked} AND f.forum_id = ${row}.forum_id)`;
  },

  posters(row, { shape, tables }) {
    const visibility = `p.${storedName(shape, 'post_visibility')}`;
    const posts = `FROM ${tables.posts} p WHERE p.topic_id = ${row}.topic_id`;
    const poster = `IF(${visibility} IN (${numberList(AWAITING_APPROVAL)}), p.poster_id, ${NOBODY})`;
    // Mostly the first post settles it. "+ 0" keeps the server off the index of all approved posts.
    return `IF(EXISTS(SELECT 1 ${posts} AND ${visibility} + 0 = ${VISIBILITY.approved}), '${ANYONE}',
      (SELECT GROUP_CONCAT(DISTINCT ${poster}) ${posts}))`;
  },

  readers(row, { tables }) {
    return `IF(${row}.in_message = 0, NULL,
      (SELECT GROUP_CONCAT(m.user_id, ',', m.author_id) FROM ${tables.privmsgs_to} m WHERE m.msg_id = ${row}.post_msg_id))`;
  },

  email_bans(row, { shape, tables }) {
    if (shape !== '4.0') return "''";
    return `(SELECT ${row}.user_id FROM ${tables.bans} b
      WHERE b.ban_mode = 'email' AND b.ban_end = 0 AND HEX(b.ban_item) = HEX(${row}.user_email) LIMIT 1)`;
  },
};
