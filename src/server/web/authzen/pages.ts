import { hash } from 'node:crypto';
import { isId } from '../../../api/limits';
import { invalid } from '../../../support/errors';
import { isJsonObject } from '../http/json-body';
import type { Search } from './requests';

const LARGEST_PAGE = 10_000;

/** Results are ordered by id, or actions by name. */
type Key = number | string;

interface Position {
  /** The last result of the page before. */
  readonly after: Key | null;
  readonly limit: number;
}

export interface SearchResponse {
  readonly page?: { readonly next_token: string; readonly count: number };
  readonly results: readonly object[];
}

/**
 * One page of a search. A token holds only a position, and a digest that ties it to its question. The question
 * always comes from the request, so a token needs no secret, and any replica can take it.
 */
export class Page {
  private readonly position: Position;

  constructor(
    private readonly kind: string,
    private readonly request: Search,
  ) {
    const { token, limit } = request.page ?? {};
    let asked = typeof limit === 'number' ? Math.min(limit, LARGEST_PAGE) : undefined;
    // The request that got an empty first page is repeated as it was, and its token is for a full one.
    if (token && asked === 0) asked = LARGEST_PAGE;
    this.position = token ? this.positionIn(token) : { after: null, limit: asked ?? LARGEST_PAGE };
    if (asked !== undefined && asked !== this.position.limit) {
      throw invalid(`page.limit must be ${this.position.limit} with this token, or absent`);
    }
  }

  /** How many results fill this page, and show that another follows. */
  get needs(): number {
    return this.position.limit + 1;
  }

  comesAfterEarlierPages(key: Key): boolean {
    const { after } = this.position;
    return after === null || key > after;
  }

  /** `keys` may be in any order, and may include those of other pages. */
  async respond<Own extends Key>(
    keys: readonly Own[],
    resultsFor: (keys: Own[]) => object[] | Promise<object[]>,
  ): Promise<SearchResponse> {
    const { limit } = this.position;
    const rest = keys.filter((key) => this.comesAfterEarlierPages(key)).sort((a, b) => (a < b ? -1 : 1));
    const shown = rest.slice(0, limit);
    const results = shown.length === 0 ? [] : await resultsFor(shown);
    const hasMore = rest.length > limit;
    if (!hasMore && !this.request.page) return { results };

    // Pages of no results would never end.
    const next = { after: shown.at(-1) ?? null, limit: limit === 0 ? LARGEST_PAGE : limit };
    return { page: { next_token: hasMore ? this.tokenFor(next) : '', count: results.length }, results };
  }

  private tokenFor({ after, limit }: Position): string {
    const question = { ...this.request, page: this.request.page?.properties };
    const digest = hash('sha256', JSON.stringify([this.kind, question, after, limit], canonical), 'base64url');
    return Buffer.from(JSON.stringify([after, limit, digest])).toString('base64url');
  }

  private positionIn(token: string): Position {
    const [after, limit] = decode(token);
    const isKey = after === null || typeof after === 'string' || isId(after);
    if (isKey && isId(limit) && limit > 0 && limit <= LARGEST_PAGE && token === this.tokenFor({ after, limit })) {
      return { after, limit };
    }
    throw invalid('page.token is not from this search; send it unchanged, with the same request as before');
  }
}

function decode(token: string): unknown[] {
  // Far longer than any of ours.
  if (token.length > 4096) return [];
  try {
    const parts: unknown = JSON.parse(Buffer.from(token, 'base64url').toString());
    return Array.isArray(parts) ? parts : [];
  } catch {
    return [];
  }
}

/** Neither the order of an object's members nor a null one makes a question another. */
function canonical(_key: string, value: unknown): unknown {
  if (!isJsonObject(value)) return value;
  const members = Object.entries(value).filter(([, member]) => member !== null);
  return Object.fromEntries(members.sort(([a], [b]) => (a < b ? -1 : 1)));
}
