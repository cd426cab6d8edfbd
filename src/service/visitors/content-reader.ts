import type { Cache } from '../../cache/open-cache';
import { ALWAYS, type Held, type Source } from '../../cache/span';
import { uncached } from '../../cache/uncached';
import type { Content, Question } from '../../rules/visitors/content';
import type { Kind } from '../../rules/visitors/kinds';
import { groupBy } from '../../support/collections/group-by';
import { lastUsed } from '../../support/collections/last-used';

const KEPT_READERS = 256;
const NO_CONTENT: Held<Content> = { value: { rows: {}, extensions: new Map() }, ...ALWAYS };

/** An item or an action. */
export interface Target {
  readonly kind: Kind;
  readonly id: number;
  readonly toForumId?: number | undefined;
}

function questionsOf(targets: readonly Target[]): Question[] {
  return [...groupBy(targets, ({ kind }) => kind.subject)].map(([subject, own]) => ({
    subject,
    needs: [...new Set([...new Set(own.map(({ kind }) => kind))].flatMap((kind) => kind.needs))],
    ids: [...new Set(own.map(({ id }) => id))],
  }));
}

/** Reads what some targets need, anew for each call. */
export class ContentReader {
  /** Only calls with the same kinds share a query, so that none fails for want of a column that another needs. */
  private readonly readers = lastUsed<string, (targets: readonly Target[]) => Source<Content>>(KEPT_READERS);

  constructor(private readonly cache: Cache) {}

  /** `viewerId` is needed only for rows that are the viewer's own. */
  of(targets: readonly Target[], viewerId = 0): Source<Content> {
    const stored = targets.filter(({ kind }) => kind.needs.length > 0);
    if (stored.length === 0) return () => NO_CONTENT;
    const kinds = [...new Set(stored.map(({ kind }) => kind))].map(({ name, subject }) => `${name} ${subject}`);
    const key = [viewerId, ...kinds.sort()].join();
    const reader =
      this.readers.get(key) ??
      uncached(this.cache, (all: readonly Target[], { visitors }) => visitors.readContent(questionsOf(all), viewerId));
    this.readers.set(key, reader);
    return reader(stored);
  }
}
