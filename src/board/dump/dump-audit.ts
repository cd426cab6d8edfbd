import type { RowsOfMissingUsers, Traits } from '../../rules/audit/findings/board-facts';
import { GUEST_ID } from '../../rules/visitors/rows';
import { chunksOf } from '../../support/collections/chunks';
import { ascendingIds } from '../../support/collections/ids';
import { invalid } from '../../support/errors';
import type { AuditSource } from '../sources/audit-source';
import {
  BOT_USER_TYPE,
  CATEGORY_FORUM_TYPE,
  MISSING_USER_EXAMPLES,
  SPECIAL_GROUP_TYPE,
} from '../mysql/audit/mysql-audit-source';
import { fromStoredName } from '../names';
import { type DebrisCheck, STORED_PER_PAGE, type StoredPermissions, type VerifySource } from '../sources/verify-source';
import type { BoardTables } from './board-tables';
import type { RowOf } from './columns';
import type { Table } from '../tables/table';

/** What `audit` and `verify` ask of a dump. */
export class DumpAudit implements AuditSource, VerifySource {
  constructor(private readonly tables: BoardTables) {}

  readTraits(): Promise<Traits> {
    const { tables } = this;
    const isSwitchedOff = (id: number): boolean => {
      const bots = tables.has('bots', 'user_id') ? tables.get('bots').where('user_id', id) : [];
      return bots.length > 0 && bots.every((bot) => bot.bot_active === 0);
    };
    const botUsers = tables.get('users').where('user_type', BOT_USER_TYPE);
    const special = tables.has('groups', 'group_type') && tables.get('groups').where('group_type', SPECIAL_GROUP_TYPE);
    const categories =
      tables.has('forums', 'forum_type') && tables.get('forums').where('forum_type', CATEGORY_FORUM_TYPE);
    return Promise.resolve({
      botIds: botUsers.map((user) => user.user_id).filter((id) => id !== GUEST_ID && !isSwitchedOff(id)),
      specialGroupIds: special ? special.map((group) => group.group_id) : undefined,
      categoryIds: categories ? categories.map((forum) => forum.forum_id) : undefined,
    });
  }

  readRowsOfMissingUsers(): Promise<RowsOfMissingUsers[]> {
    const found = (['acl_users', 'user_group'] as const).map((table) => {
      const ids = this.valuesOfDebris({ table, column: 'user_id', missingFrom: ['users', 'user_id'] });
      return { table, rowCount: ids.length, userIds: ascendingIds(ids).slice(0, MISSING_USER_EXAMPLES) };
    });
    return Promise.resolve(found.filter(({ rowCount }) => rowCount > 0));
  }

  countUsers(): Promise<{ all: number; stored: number }> {
    return Promise.resolve({ all: this.tables.get('users').length, stored: this.idsWithStored().length });
  }

  async *scanStored(): AsyncGenerator<StoredPermissions[]> {
    for (const ids of chunksOf(this.idsWithStored(), STORED_PER_PAGE)) yield await this.readStored(ids);
  }

  readStored(userIds: readonly number[]): Promise<StoredPermissions[]> {
    return Promise.resolve(userIds.flatMap((id) => this.tables.get('users').where('user_id', id)).map(toStored));
  }

  countDebris(check: DebrisCheck): Promise<[value: number, rows: number][]> {
    const values = this.valuesOfDebris(check).sort((a, b) => a - b);
    return Promise.resolve(values.map((value) => [value, 1]));
  }

  private idsWithStored(): number[] {
    const lacking = ['user_permissions', 'user_perm_from'].find((column) => !this.tables.has('users', column));
    if (lacking) throw invalid(`the dump lacks ${this.tables.prefix}users.${lacking}, which verify needs`);
    const users = this.tables.all('users', 'user_id');
    return users.filter((user) => user.user_permissions !== '').map((user) => user.user_id);
  }

  /** The column's value in each row that the check finds. */
  private valuesOfDebris({ table, column, where = [], missingFrom, sameIn }: Omit<DebrisCheck, 'problem'>): number[] {
    const numbers = (name: DebrisCheck['table']) => this.tables.get(name) as unknown as Table<Record<string, number>>;
    const seen = new Set<string>();
    const values: number[] = [];
    for (const row of numbers(table).rows()) {
      const value = row[column] as number;
      if (!where.every(([name, operator, other]) => (row[name] === other) === (operator === '='))) continue;
      if (missingFrom && numbers(missingFrom[0]).where(missingFrom[1], value).length > 0) continue;
      const key = sameIn && [value, ...sameIn.map((name) => row[name])].join();
      if (key === undefined || seen.has(key)) values.push(value);
      else seen.add(key);
    }
    return values;
  }
}

function toStored({ user_id, username, user_permissions, user_perm_from }: RowOf<'users'>): StoredPermissions {
  return { userId: user_id, name: fromStoredName(username), text: user_permissions, borrowed: user_perm_from !== 0 };
}
