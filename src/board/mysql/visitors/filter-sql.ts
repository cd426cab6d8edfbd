import { AWAITING_APPROVAL, GLOBAL_ANNOUNCEMENT, STATUS, VISIBILITY } from '../../../rules/visitors/content';
import type { Filter } from '../../../rules/visitors/listing/filter';
import type { SiteRows } from '../../../rules/visitors/rows';
import { storedName } from '../../tables/columns';
import { numberList } from '../queries/sql';

export const NOTHING_PASSES = '(1 = 0)';
/** Normal and sticky. Announcements are listed without a look at where they were moved. */
const SHADOW_TYPES = [0, 1];

const quoted = (name: string): string => `\`${name.replaceAll('`', '``')}\``;
const all = (...conditions: string[]): string => `(${conditions.join(' AND ')})`;
const any = (...conditions: (string | false)[]): string => `(${conditions.filter(Boolean).join(' OR ')})`;

/**
 * A filter as a condition for the caller's own query. It must not take that query off its own index, so "+ 0" keeps
 * columns from being looked up, and a subquery gives a value, which no server turns into a join.
 */
export class FilterSql {
  private readonly outer: string;
  private readonly inner: string;

  constructor(
    private readonly filter: Filter,
    private readonly board: Pick<SiteRows, 'shape' | 'tablePrefix'>,
    alias: string,
  ) {
    this.outer = quoted(alias);
    this.inner = alias.toLowerCase() === 'related' ? 'related_row' : 'related';
  }

  condition(): string {
    const { outer, inner, filter } = this;
    if (filter.forumIds.length === 0) return NOTHING_PASSES;
    const isSameTopic = `${inner}.topic_id = ${outer}.topic_id`;
    if (filter.kind === 'FILTER_KIND_POSTS') {
      return all(this.exists('topics', isSameTopic, this.passes(inner), this.isVisible('post', outer, inner)));
    }
    if (filter.kind === 'FILTER_KIND_TOPICS') {
      return all(this.passes(outer), this.exists('posts', isSameTopic, this.isVisible('post', inner, outer)));
    }
    return all(this.passes(outer), this.isReadableIfGlobal(outer), this.isNoHiddenShadow());
  }

  private passes(topic: string): string {
    return all(this.isIn(topic, this.filter.forumIds), this.isVisible('topic', topic, topic));
  }

  private isReadableIfGlobal(topic: string): string {
    return any(`${topic}.topic_type <> ${GLOBAL_ANNOUNCEMENT}`, this.isIn(topic, this.filter.anywhere.readable));
  }

  /** A shadow is left out if its target's forum lists no topics to the viewer, or if the same list has the target. */
  private isNoHiddenShadow(): string {
    const { outer: shadow, inner: target } = this;
    const { listed, moderated } = this.filter.anywhere;
    const isInSameList = all(
      any(`${target}.forum_id = ${shadow}.forum_id`, `${target}.topic_type = ${GLOBAL_ANNOUNCEMENT}`),
      this.isReadableIfGlobal(target),
      this.isVisible('topic', target, target, moderated),
    );
    const hides = any(`NOT ${this.isIn(target, listed)}`, isInSameList);
    return any(
      `${shadow}.topic_status <> ${STATUS.shadow}`,
      `${shadow}.topic_type NOT IN (${numberList(SHADOW_TYPES)})`,
      `NOT ${this.exists('topics', `${target}.topic_id = ${shadow}.topic_moved_id`, hides)}`,
    );
  }

  /** `topic` is the row that says which forum it is in. */
  private isVisible(of: 'topic' | 'post', row: string, topic: string, moderated?: readonly number[]): string {
    const { ownUserId, moderatedForumIds } = this.filter;
    const forumIds = moderated ?? moderatedForumIds;
    const visibility = `${row}.${storedName(this.board.shape, `${of}_visibility`)} + 0`;
    const poster = `${row}.${of === 'topic' ? 'topic_poster' : 'poster_id'} + 0`;
    return any(
      `${visibility} = ${VISIBILITY.approved}`,
      forumIds.length > 0 && this.isIn(topic, forumIds),
      ownUserId !== 0 && all(`${poster} = ${ownUserId}`, `${visibility} IN (${numberList(AWAITING_APPROVAL)})`),
    );
  }

  private isIn(topic: string, forumIds: readonly number[]): string {
    if (forumIds.length === 0) return NOTHING_PASSES;
    // In phpBB 3.0 a global announcement has no forum, and counts as being in each.
    const isEverywhere = all(`${topic}.forum_id = 0`, `${topic}.topic_type = ${GLOBAL_ANNOUNCEMENT}`);
    return any(`${topic}.forum_id + 0 IN (${numberList(forumIds)})`, this.board.shape === '3.0' && isEverywhere);
  }

  private exists(table: string, ...conditions: string[]): string {
    const from = `${quoted(this.board.tablePrefix + table)} ${this.inner}`;
    return `((SELECT 1 FROM ${from} WHERE ${all(...conditions)} LIMIT 1) IS NOT NULL)`;
  }
}
