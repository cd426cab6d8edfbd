import {
  type Account,
  type BanRow,
  type ContentRows,
  GUEST_ID,
  type SiteRows,
  type TargetRows,
  type UserType,
} from '../../rules/visitors/rows';
import { ascendingIds } from '../../support/collections/ids';
import { MissingData } from '../../support/errors';
import { toUserType } from '../mysql/visitors/account-queries';
import { type Layout, layoutOf } from '../mysql/visitors/schema';
import { forumTypeOf } from '../mysql/visitors/site-queries';
import { fromStoredName } from '../names';
import type {
  ContentIds,
  ContentTable,
  CredentialRows,
  ScannableVisitorSource,
  TargetIds,
} from '../sources/visitor-source';
import type { BoardTables } from './board-tables';
import { SESSION_TABLES } from './columns';
import { DumpContent } from './dump-content';

/** The visitors and content of a dump. It has no sessions and no "remember me" keys. */
export class DumpVisitorSource implements ScannableVisitorSource {
  private readonly layout: Layout;
  private readonly content: DumpContent;
  private site: SiteRows | undefined;

  constructor(private readonly tables: BoardTables) {
    this.layout = layoutOf(
      tables.prefix,
      (table, column) => SESSION_TABLES.includes(table) || tables.has(table, column),
    );
    this.content = new DumpContent(tables, this.layout.shape);
  }

  readSite(): Promise<SiteRows> {
    return this.ifWhole(() => (this.site ??= this.toSite()));
  }

  readCredentials(): Promise<CredentialRows> {
    return this.ifWhole(() => ({ sessions: new Map(), keys: [] }));
  }

  readUserTypes(userIds: readonly number[]): Promise<ReadonlyMap<number, UserType>> {
    const users = userIds.flatMap((id) => this.tables.get('users').where('user_id', id));
    return Promise.resolve(new Map(users.map((user) => [user.user_id, toUserType(user.user_type)])));
  }

  readContent(ids: ContentIds): Promise<ContentRows> {
    return this.ifWhole(() => this.content.read(ids));
  }

  readTargets(ids: TargetIds): Promise<TargetRows> {
    return this.ifWhole(() => this.content.readTargets(ids), this.layout.missingForActions);
  }

  async *scanContent(table: ContentTable): AsyncGenerator<ContentRows> {
    yield* await this.ifWhole(() => this.content.pages(table));
  }

  private ifWhole<Result>(read: () => Result, missing = this.layout.missing): Promise<Result> {
    if (missing.length === 0) return Promise.resolve(read());
    const message = `the dump lacks ${missing.join(', ')}; make a new one of all the board's tables`;
    return Promise.reject(new MissingData(message));
  }

  private toSite(): SiteRows {
    const { tables } = this;
    const config = tables.all('config').sort((a, b) => (a.config_name < b.config_name ? -1 : 1));
    const bots = tables.all('bots', 'bot_id').filter((bot) => bot.bot_active === 1);
    return {
      shape: this.layout.shape,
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
    if (this.layout.shape === '4.0') {
      return this.tables.all('bans').map((ban) => ({ userId: ban.ban_item, ip: '', end: ban.ban_end, exclude: false }));
    }
    return this.tables
      .all('banlist')
      .filter((ban) => ban.ban_email === 0)
      .map((ban) => ({ userId: ban.ban_userid, ip: ban.ban_ip, end: ban.ban_end, exclude: ban.ban_exclude !== 0 }));
  }

  /** None if the user is missing. */
  private accounts(id: number): Account[] {
    const memberships = this.tables.get('user_group').where('user_id', id);
    const groupIds = ascendingIds(memberships.filter((row) => row.user_pending === 0).map((row) => row.group_id));
    const users = this.tables.get('users').where('user_id', id);
    return users.map((user) => ({
      id,
      type: toUserType(user.user_type),
      name: fromStoredName(user.username),
      groupIds,
    }));
  }
}
