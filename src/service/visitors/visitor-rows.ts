import type { Action, Item, ItemKind } from '../../api/messages';
import type { VisitorSource } from '../../board/sources/visitor-source';
import { ContentReader } from '../../cache/content-reader';
import { credentialHash } from '../../cache/ledger/clearing';
import type { Cache } from '../../cache/open-cache';
import { RowCache } from '../../cache/row-cache';
import type { Held, Source } from '../../cache/span';
import { targetIdsOf } from '../../rules/visitors/actions';
import type { Claims } from '../../rules/visitors/identity/claims';
import type { Credentials } from '../../rules/visitors/identity/identify';
import type { Account, ContentRows, Key, SessionRow, SiteRows, TargetRows, UserType } from '../../rules/visitors/rows';
import { SESSION_ID, keyNamed, nameOfKey } from '../../rules/visitors/rows';
import { type Site, compileSite } from '../../rules/visitors/site';

const NO_CONTENT: Held<ContentRows> = {
  value: {
    topics: new Map(),
    postSummaries: new Map(),
    posts: new Map(),
    attachments: new Map(),
    extensions: new Map(),
  },
  since: -Infinity,
  until: Infinity,
};

/** The rows behind the visitor RPCs, each with its span. They stay in this process. */
export class VisitorRows {
  private readonly sites: RowCache<'site', SiteRows>;
  /** Sessions and keys together, so that one query reads both. */
  private readonly credentials: RowCache<string, SessionRow | Account>;
  private readonly userTypes: RowCache<number, UserType>;
  private readonly content: ContentReader<Item, ContentRows>;
  /** Apart from `content`, which must not fail for want of a column that only actions need. */
  private readonly targets: ContentReader<Action, TargetRows>;
  private readonly compiled = new WeakMap<SiteRows, Site>();

  constructor(
    private readonly source: VisitorSource,
    private readonly cache: Cache,
  ) {
    const { maxAge } = cache;
    const oldestUsable = (now: number): number => maxAge.forVisitors(now);
    const readSite = async () => new Map([['site', await source.readSite()] as const]);
    this.sites = new RowCache({ read: readSite, oldestUsable, capacity: 1, batchSize: 1 });
    this.credentials = new RowCache({
      read: (names) => this.readCredentials(names),
      oldestUsable: (now, name) => maxAge.forCredential(now, name),
      capacity: 50_000,
      batchSize: 500,
    });
    const readTypes = (ids: number[]) => source.readUserTypes(ids);
    this.userTypes = new RowCache({ read: readTypes, oldestUsable, capacity: 200_000, batchSize: 10_000 });
    this.content = new ContentReader((items) => this.readContent(items));
    this.targets = new ContentReader((actions) => source.readTargets(targetIdsOf(actions)));
  }

  readonly site = async (notBefore?: number): Promise<Held<Site>> => {
    const { value, since, until } = await this.sites.get(['site'], notBefore);
    const rows = value[0] as SiteRows;
    const site = this.compiled.get(rows) ?? compileSite(rows);
    this.compiled.set(rows, site);
    return { value: site, since, until };
  };

  credentialsOf({ sessionId, key }: Claims): Source<Credentials> {
    const names = SESSION_ID.test(sessionId) ? [sessionId] : [];
    if (typeof key === 'object') names.push(nameOfKey(key));
    return async (notBefore) => {
      const { value: rows, since, until } = await this.credentials.get(names, notBefore);
      const session = rows.find((row) => row !== undefined && 'account' in row);
      const keyHolder = rows.find((row) => row !== undefined && 'name' in row);
      return { value: { session, keyHolder }, since, until };
    };
  }

  /** Undefined for a user who does not exist. */
  typesOf(userIds: readonly number[]): Source<(UserType | undefined)[]> {
    return (notBefore) => this.userTypes.get(userIds, notBefore);
  }

  contentOf(items: readonly Item[]): Source<ContentRows> {
    const stored = items.filter((item) => item.kind !== 'ITEM_KIND_FORUM');
    return stored.length > 0 ? this.content.sourceOf(stored) : () => NO_CONTENT;
  }

  targetsOf(actions: readonly Action[]): Source<TargetRows> {
    return this.targets.sourceOf(actions);
  }

  /** Resolves once no replica can still be answering from these. Nobody else's rows are cleared. */
  forget({ sessionIds, keys }: { sessionIds: readonly string[]; keys: readonly Key[] }): Promise<void> {
    return this.cache.lease.invalidate({ credentials: [...sessionIds, ...keys.map(nameOfKey)].map(credentialHash) });
  }

  private async readCredentials(names: readonly string[]): Promise<Map<string, SessionRow | Account>> {
    const sessionIds = names.filter((name) => SESSION_ID.test(name));
    const askedKeys = names.flatMap((name) => keyNamed(name) ?? []);
    const { sessions, keys } = await this.source.readCredentials(sessionIds, askedKeys);
    const rows = new Map<string, SessionRow | Account>(sessions);
    for (const { hash, account } of keys) rows.set(nameOfKey({ userId: account.id, hash }), account);
    return rows;
  }

  private readContent(items: readonly Item[]): Promise<ContentRows> {
    const idsOf = (kind: ItemKind) => [...new Set(items.filter((item) => item.kind === kind).map((item) => item.id))];
    return this.source.readContent({
      topicIds: idsOf('ITEM_KIND_TOPIC'),
      postIds: idsOf('ITEM_KIND_POST'),
      attachmentIds: idsOf('ITEM_KIND_ATTACHMENT'),
    });
  }
}
