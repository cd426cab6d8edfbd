import { type Account, type BanRow, GUEST_ID, type SiteRows, type UserType } from '../../rules/visitors/rows';
import { compileExtensions } from '../../rules/visitors/viewing/extensions';
import { lazy } from '../../support/async/lazy';
import { ascendingIds } from '../../support/collections/ids';
import { toUserType } from '../mysql/visitors/account-queries';
import { forumTypeOf } from '../mysql/visitors/site-queries';
import { fromStoredName } from '../names';
import type { CredentialRows, VisitorSource } from '../sources/visitor-source';
import { type HasColumn, isDerived, shapeOf, siteColumns } from '../tables/columns';
import { TableContent, type Tables } from '../tables/table-content';
import type { BoardTables } from './board-tables';
import { type DumpTable, SESSION_TABLES } from './columns';

const NO_EMAIL_BANS =
  'on phpBB 4 this depends on banned e-mail addresses, which are not read from a backup; ask the live board';

function contentTablesOf(dump: BoardTables): Tables {
  const has: HasColumn = (table, column) => SESSION_TABLES.includes(table) || dump.has(table, column);
  return {
    shape: shapeOf(has),
    prefix: dump.prefix,
    has: (table, column) => column !== 'user_email' && !isDerived(column) && has(table, column),
    get: (table) => dump.get(table as DumpTable),
    extensions: lazy(() => extensionsOf(dump)),
    explain: (missing) =>
      missing.join().includes('user_email')
        ? NO_EMAIL_BANS
        : `the dump lacks ${missing.join(', ')}; make a new one of all the board's tables`,
  };
}

function extensionsOf(dump: BoardTables) {
  const groups = dump.get('extension_groups');
  const rows = dump.all('extensions', 'extension_id').flatMap(({ extension, group_id }) =>
    groups.where('group_id', group_id).map((group) => ({
      extension,
      inPosts: group.allow_group !== 0,
      inMessages: group.allow_in_pm !== 0,
      allowedForums: group.allowed_forums,
    })),
  );
  return compileExtensions(rows);
}

/** The visitors and content of a dump. It has no sessions and no "remember me" keys. */
export class DumpVisitorSource extends TableContent implements VisitorSource {
  private site: SiteRows | undefined;

  constructor(private readonly dump: BoardTables) {
    super(contentTablesOf(dump));
  }

  readSite(): Promise<SiteRows> {
    return this.given(siteColumns(this.tables.shape), () => (this.site ??= this.toSite()));
  }

  readCredentials(): Promise<CredentialRows> {
    return Promise.resolve({ sessions: new Map(), keys: [] });
  }

  readUserTypes(userIds: readonly number[]): Promise<ReadonlyMap<number, UserType>> {
    const users = userIds.flatMap((id) => this.dump.get('users').where('user_id', id));
    return Promise.resolve(new Map(users.map((user) => [user.user_id, toUserType(user.user_type)])));
  }

  readAccounts(userIds: readonly number[]): Promise<ReadonlyMap<number, Account>> {
    return Promise.resolve(new Map(userIds.flatMap((id) => this.accounts(id)).map((account) => [account.id, account])));
  }

  private toSite(): SiteRows {
    const tables = this.dump;
    const config = tables.all('config').sort((a, b) => (a.config_name < b.config_name ? -1 : 1));
    const bots = tables.all('bots', 'bot_id').filter((bot) => bot.bot_active === 1);
    return {
      shape: this.tables.shape,
      tablePrefix: tables.prefix,
      config: new Map(config.map((row) => [row.config_name, row.config_value])),
      bans: this.bans(),
      bots: bots.map((bot) => ({ userId: bot.user_id, agent: bot.bot_agent, ips: bot.bot_ip })),
      accounts: [GUEST_ID, ...bots.map((bot) => bot.user_id)].flatMap((id) => this.accounts(id)),
      groupNames: new Map(tables.all('groups').map((row) => [row.group_id, fromStoredName(row.group_name)])),
      forums: tables.all('forums', 'forum_id').map((row) => ({
        id: row.forum_id,
        type: forumTypeOf(row.forum_type, row.forum_link),
        hasPassword: row.forum_password !== 0,
      })),
    };
  }

  private bans(): BanRow[] {
    if (this.tables.shape === '4.0') {
      return this.dump.all('bans').map((ban) => ({ userId: ban.ban_item, ip: '', end: ban.ban_end, exclude: false }));
    }
    return this.dump
      .all('banlist')
      .filter((ban) => ban.ban_email === 0)
      .map((ban) => ({ userId: ban.ban_userid, ip: ban.ban_ip, end: ban.ban_end, exclude: ban.ban_exclude !== 0 }));
  }

  /** None if the user is missing. */
  private accounts(id: number): Account[] {
    const memberships = this.dump.get('user_group').where('user_id', id);
    const groupIds = ascendingIds(memberships.filter((row) => row.user_pending === 0).map((row) => row.group_id));
    const users = this.dump.get('users').where('user_id', id);
    return users.map((user) => ({
      id,
      type: toUserType(user.user_type),
      name: fromStoredName(user.username),
      groupIds,
      email: 'user_email' in user ? fromStoredName(user.user_email) : '',
    }));
  }
}
