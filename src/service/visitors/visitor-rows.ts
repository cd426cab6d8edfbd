import type { Action, Item, ItemKind } from '../../api/messages';
import type { VisitorSource } from '../../board/visitor-source';
import { targetIdsOf } from '../../rules/visitors/actions';
import type { Claims } from '../../rules/visitors/identity/claims';
import type { Credentials } from '../../rules/visitors/identity/identify';
import type { Account, ContentRows, Key, SessionRow, SiteRows, TargetRows, UserType } from '../../rules/visitors/rows';
import { type Site, compileSite } from '../../rules/visitors/site';
import { type MaybePromise, andThen } from '../handlers';
import { FreshRows, type Freshness } from './fresh-rows';
import { SharedReads } from './shared-reads';

const SITE_LIMITS = { capacity: 1, batchSize: 2, concurrency: 1 };
const CREDENTIAL_LIMITS = { capacity: 50_000, batchSize: 500, concurrency: 2 };
const USER_TYPE_LIMITS = { capacity: 200_000, batchSize: 10_000, concurrency: 1 };
const CONTENT_LIMITS = { batchSize: 2000, concurrency: 2 };

/** Nothing else fits phpBB's column, so nothing else is looked up. */
const SESSION_ID = /^[!-~]{1,32}$/;
const THE_SITE = ['site'] as const;
const NO_CONTENT: ContentRows = {
  topics: new Map(),
  postSummaries: new Map(),
  posts: new Map(),
  attachments: new Map(),
  extensions: new Map(),
};

/** Sessions and keys share a cache, so that one query reads both. No session id has a space. */
const nameOfKey = ({ userId, hash }: Key): string => `${userId} ${hash}`;

function keyNamed(name: string): Key | undefined {
  const [userId, hash] = name.split(' ');
  return hash === undefined ? undefined : { userId: Number(userId), hash };
}

/** The rows behind the visitor RPCs, none older than the cache's promise. They stay in this process. */
export class VisitorRows {
  private readonly sites: FreshRows<'site', Site>;
  private readonly credentials: FreshRows<string, SessionRow | Account>;
  private readonly userTypes: FreshRows<number, UserType>;
  private readonly content: SharedReads<Item, ContentRows>;
  /** Apart from `content`, which must not fail for want of a column that only actions need. */
  private readonly targets: SharedReads<Action, TargetRows>;
  private compiled: { rows: SiteRows; site: Site } | undefined;

  constructor(
    private readonly source: VisitorSource,
    freshness: Freshness,
  ) {
    this.sites = new FreshRows(async () => new Map([['site', await this.readSite()]]), freshness, SITE_LIMITS);
    this.credentials = new FreshRows((names) => this.readCredentials(names), freshness, CREDENTIAL_LIMITS);
    this.userTypes = new FreshRows((ids) => source.readUserTypes(ids), freshness, USER_TYPE_LIMITS);
    this.content = new SharedReads((items) => this.readContent(items), CONTENT_LIMITS);
    this.targets = new SharedReads((actions) => source.readTargets(targetIdsOf(actions)), CONTENT_LIMITS);
  }

  /** However old: good for a guess at what to read, never for an answer. */
  get lastSite(): Site | undefined {
    return this.compiled?.site;
  }

  site(): MaybePromise<Site> {
    return andThen(this.sites.getMany(THE_SITE), ([site]) => site as Site);
  }

  credentialsOf({ sessionId, key }: Claims): MaybePromise<Credentials> {
    const names = SESSION_ID.test(sessionId) ? [sessionId] : [];
    if (typeof key === 'object') names.push(nameOfKey(key));
    return andThen(this.credentials.getMany(names), (rows) => ({
      session: rows.find((row) => row !== undefined && 'account' in row),
      keyHolder: rows.find((row) => row !== undefined && 'name' in row),
    }));
  }

  /** Undefined for a user who does not exist. */
  typesOf(userIds: readonly number[]): MaybePromise<(UserType | undefined)[]> {
    return this.userTypes.getMany(userIds);
  }

  /** Topics, posts and attachments are too many to keep, and are read for each call. */
  contentOf(items: readonly Item[]): MaybePromise<ContentRows> {
    const stored = items.filter((item) => item.kind !== 'ITEM_KIND_FORUM');
    return stored.length > 0 ? this.content.read(stored) : NO_CONTENT;
  }

  targetsOf(actions: readonly Action[]): Promise<TargetRows> {
    return this.targets.read(actions);
  }

  private async readSite(): Promise<Site> {
    const rows = await this.source.readSite();
    if (this.compiled?.rows !== rows) this.compiled = { rows, site: compileSite(rows) };
    return this.compiled.site;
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
