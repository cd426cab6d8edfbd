import { fromStoredName } from '../../board/names';
import type { BoardView } from '../../board/sources/views';
import { readWhole } from '../../board/sources/visitor-source';
import { credentialHash } from '../../cache/ledger/clearing';
import type { Cache } from '../../cache/open-cache';
import { RowCache } from '../../cache/row-cache';
import { ALWAYS, type Held, type Source, type Span } from '../../cache/span';
import { uncached } from '../../cache/uncached';
import type { Claims } from '../../rules/visitors/identity/claims';
import type { Credentials } from '../../rules/visitors/identity/identify';
import {
  LATER_LAYOUT_COLUMN,
  LAYOUT_COLUMNS,
  type Layout,
  type PlacedForum,
  layoutOf,
} from '../../rules/visitors/listing/forum-tree';
import type { Account, Key, SessionRow, SiteRows, UserType } from '../../rules/visitors/rows';
import { SESSION_ID, keyNamed, nameOfKey } from '../../rules/visitors/rows';
import { type Site, compileSite } from '../../rules/visitors/site';

/** The rows behind the visitor RPCs, each with its span. They stay in this process. */
export class VisitorRows {
  private readonly sites: RowCache<'site', SiteRows>;
  /** Sessions and keys together, so that one query reads both. */
  private readonly credentials: RowCache<string, SessionRow | Account>;
  private readonly userTypes: RowCache<number, UserType>;
  private readonly layouts: RowCache<'layout', Layout>;
  /** Read for each call, so that whoever is told of a change by Watch finds it here. */
  readonly accountsOf: (userIds: readonly number[]) => Source<ReadonlyMap<number, Account>>;
  private readonly compiled = new WeakMap<SiteRows, Site>();

  constructor(private readonly cache: Cache) {
    const { maxAge } = cache;
    const single = { oldestUsable: (now: number) => maxAge.forVisitors(now), capacity: 1, batchSize: 1 };
    this.sites = new RowCache(cache, {
      ...single,
      read: async (_, { visitors }) => new Map([['site', await visitors.readSite()] as const]),
    });
    this.credentials = new RowCache(cache, {
      read: readCredentials,
      oldestUsable(now, name, row) {
        const account = row && 'account' in row ? row.account : row;
        return Math.max(maxAge.forNamed(now, name), account ? maxAge.forNamed(now, account.id) : 0);
      },
      capacity: 50_000,
      batchSize: 500,
    });
    this.userTypes = new RowCache(cache, {
      read: (ids, { visitors }) => visitors.readUserTypes(ids),
      oldestUsable: (now, id) => maxAge.forNamed(now, id),
      capacity: 200_000,
      batchSize: 10_000,
    });
    this.layouts = new RowCache(cache, {
      ...single,
      read: async (_, view) => new Map([['layout', await readLayout(view)] as const]),
    });
    this.accountsOf = uncached(cache, (ids, { visitors }) => visitors.readAccounts(ids));
  }

  readonly site = async (wanted?: Span): Promise<Held<Site>> => {
    const { value, since, until } = await this.sites.get(['site'], wanted);
    const rows = value[0] as SiteRows;
    const site = this.compiled.get(rows) ?? compileSite(rows);
    this.compiled.set(rows, site);
    return { value: site, since, until };
  };

  readonly layout = async (wanted?: Span): Promise<Held<Layout>> => {
    const held = await this.layouts.get(['layout'], wanted);
    return { ...held, value: held.value[0] as Layout };
  };

  fromNowOn(): Span {
    return { ...ALWAYS, since: this.cache.clock.now() };
  }

  credentialsOf({ sessionId, key }: Claims): Source<Credentials> {
    const names = SESSION_ID.test(sessionId) ? [sessionId] : [];
    if (typeof key === 'object') names.push(nameOfKey(key));
    return async (wanted) => {
      const { value: rows, since, until } = await this.credentials.get(names, wanted);
      const session = rows.find((row) => row !== undefined && 'account' in row);
      const keyHolder = rows.find((row) => row !== undefined && 'name' in row);
      return { value: { session, keyHolder }, since, until };
    };
  }

  /** Undefined for a user who does not exist. */
  typesOf(userIds: readonly number[]): Source<(UserType | undefined)[]> {
    return (wanted) => this.userTypes.get(userIds, wanted);
  }

  /** Resolves once no replica can still be answering from these. Nobody else's rows are cleared. */
  forget({ sessionIds, keys }: { sessionIds: readonly string[]; keys: readonly Key[] }): Promise<void> {
    return this.cache.lease.invalidate({ credentials: [...sessionIds, ...keys.map(nameOfKey)].map(credentialHash) });
  }
}

async function readCredentials(names: string[], { visitors }: BoardView): Promise<Map<string, SessionRow | Account>> {
  const sessionIds = names.filter((name) => SESSION_ID.test(name));
  const askedKeys = names.flatMap((name) => keyNamed(name) ?? []);
  const { sessions, keys } = await visitors.readCredentials(sessionIds, askedKeys);
  const rows = new Map<string, SessionRow | Account>(sessions);
  for (const { hash, account } of keys) rows.set(nameOfKey({ userId: account.id, hash }), account);
  return rows;
}

async function readLayout({ visitors }: BoardView): Promise<Layout> {
  const later = (await visitors.has('forums', LATER_LAYOUT_COLUMN)) ? [LATER_LAYOUT_COLUMN] : [];
  const forums = (await readWhole(visitors, 'forum', [...LAYOUT_COLUMNS, ...later])) as PlacedForum[];
  return layoutOf(forums.map((forum) => ({ ...forum, forum_name: fromStoredName(forum.forum_name) })));
}
