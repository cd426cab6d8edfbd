import { type Account, GUEST_ID, type SessionRow, type SiteRows, type UserType } from '../../rules/visitors/rows';
import { ascendingIds } from '../../support/collections/ids';
import { DEFAULT_TABLE_PREFIX } from '../mysql/connection/settings';
import type { CredentialRows, VisitorSource } from '../sources/visitor-source';
import { TableContent } from '../tables/table-content';
import { tablesOf } from './file-tables';
import { type BoardFile, FileProblem, type FileUser, type FileVisitors, checkUnique } from './format';

/** The visitors and content of a board file. It has no "remember me" keys. */
export class FileVisitorSource extends TableContent implements VisitorSource {
  private readonly users: ReadonlyMap<number, FileUser>;
  private readonly site: SiteRows;
  private readonly sessions: ReadonlyMap<string, SessionRow>;

  constructor(file: BoardFile, visitors: FileVisitors, tablePrefix = visitors.tablePrefix ?? DEFAULT_TABLE_PREFIX) {
    super(tablesOf(file, visitors));
    checkRecords(file, visitors);
    this.users = new Map(file.users.map((user) => [user.id, user]));
    const guest = this.users.get(GUEST_ID);
    const bots = visitors.bots.map(({ user }, i) => this.accountAt('bots', i, user));
    this.site = { ...toSiteRows(file, visitors), tablePrefix, accounts: guest ? [toAccount(guest), ...bots] : bots };
    this.sessions = new Map(
      visitors.sessions.map(({ id, user, lastActive = Infinity, remembered = false, unlocked, ...origin }, i) => {
        const account = this.accountAt('sessions', i, user);
        return [id, { account, lastActive, remembered, unlockedForumIds: unlocked, ...origin }];
      }),
    );
  }

  readSite(): Promise<SiteRows> {
    return Promise.resolve(this.site);
  }

  readCredentials(): Promise<CredentialRows> {
    return Promise.resolve({ sessions: this.sessions, keys: [] });
  }

  readUserTypes(userIds: readonly number[]): Promise<ReadonlyMap<number, UserType>> {
    const users = userIds.flatMap((id) => this.users.get(id) ?? []);
    return Promise.resolve(new Map(users.map((user) => [user.id, typeOf(user)])));
  }

  readAccounts(userIds: readonly number[]): Promise<ReadonlyMap<number, Account>> {
    const users = userIds.flatMap((id) => this.users.get(id) ?? []);
    return Promise.resolve(new Map(users.map((user) => [user.id, toAccount(user)])));
  }

  private accountAt(list: string, index: number, userId: number): Account {
    const user = this.users.get(userId);
    if (!user) throw new FileProblem(['visitors', list, index, 'user'], `there is no user ${userId}`);
    return toAccount(user);
  }
}

function checkRecords({ users }: BoardFile, visitors: FileVisitors): void {
  for (const list of ['sessions', 'topics', 'posts', 'attachments'] as const) {
    const ids = visitors[list].map((record) => record.id);
    checkUnique(ids, ['visitors', list], 'id');
  }
  const extensions = visitors.extensions.map((extension) => extension.name);
  checkUnique(extensions, ['visitors', 'extensions'], 'name');
  const emptyBan = visitors.bans.findIndex((ban) => ban.user === undefined && ban.ip === '');
  if (emptyBan >= 0) throw new FileProblem(['visitors', 'bans', emptyBan], 'a ban needs a user or an ip');
  const typedFounder = users.findIndex((user) => user.founder && user.type);
  if (typedFounder >= 0) throw new FileProblem(['users', typedFounder, 'type'], 'a founder has no other type');
}

function typeOf({ founder, type }: FileUser): UserType {
  return founder ? 'founder' : (type ?? 'normal');
}

function toAccount(user: FileUser): Account {
  const groupIds = (user.groups ?? []).flatMap((group) => {
    if (typeof group === 'number') return group;
    return group.pending ? [] : group.id;
  });
  return { id: user.id, type: typeOf(user), name: user.name, groupIds: ascendingIds(groupIds) };
}

function toSiteRows(
  file: BoardFile,
  { shape, config, bans, bots }: FileVisitors,
): Omit<SiteRows, 'accounts' | 'tablePrefix'> {
  return {
    shape,
    config: new Map(Object.entries(config).map(([name, value]) => [name, String(value)])),
    bans: bans.map(({ user = 0, ip, end = 0, exclude = false }) => ({ userId: user, ip, end, exclude })),
    bots: bots.map(({ user, agent, ips }) => ({ userId: user, agent, ips })),
    groupNames: new Map(file.groups.map(({ id, name }) => [id, name])),
    forums: file.forums.map(({ id, type, password = false }) => ({ id, type: type ?? 'forum', hasPassword: password })),
  };
}
